"""Signing in with OpenID Connect: a real browser, a real provider, and in CI a service of two workers."""

import re

import httpx
from playwright.sync_api import expect

from navledger.application import Ledger

from ....kit import BASE, fund, more_in_ci
from ....openid_provider import CLIENT_ID, CLIENT_SECRET, providing
from ....serving import serving
from .test_pages import page  # noqa: F401


class Visitor:
    """One person's browser, with cookies of its own."""

    def __init__(self, browser, url, locale="en"):
        self.url, self.page = url, browser.new_context(locale=locale).new_page()
        self.main = self.page.locator("main")
        self.page.set_default_timeout(60_000)

    def open(self, path):
        return self.page.goto(self.url + path)

    def press(self, name, role="button"):
        self.main.get_by_role(role, name=name, exact=True).last.click()

    def log_in(self, subject):
        self.page.locator("input[name=login]").fill(subject)
        self.page.get_by_role("button", name="Log in").click()

    def sign_in(self, subject, path="/"):
        self.open(path)
        self.main.locator("a.primary").click()
        self.log_in(subject)

    def sees(self, text):
        expect(self.main).to_contain_text(text, timeout=60_000)


def a_stranger_is_shown_what_an_admin_needs(stranger, issuer):
    stranger.sign_in("id/<b>2</b>")
    stranger.sees("Nie masz jeszcze dostępu")
    assert stranger.main.locator("code").all_inner_texts() == [issuer, "id/<b>2</b>"]
    stranger.page.get_by_role("link", name="English").click()
    stranger.sees("You have no access yet")
    stranger.open("/events")
    assert "/sign-in?" in stranger.page.url


def an_admin_grants_a_role(admin, ledger, issuer):
    admin.sign_in("id-1", "/people")
    admin.press("Grant a role to a person", "link")
    admin.main.locator("[name=subject]").fill("id/<b>2</b>")
    admin.main.locator("[name=name]").fill("bartek")
    admin.main.locator("[name=with_role]").select_option("admin")
    admin.press("See the impact")
    admin.press("Confirm and record")
    admin.sees("Events recorded: 1")
    assert ledger.grant_of(issuer, "id/<b>2</b>").role == "admin"


def one_person_proposes_and_only_another_approves(first, second, program, ledger):
    first.open("/record?form=correct_valuation&category=f/A&day=2024-12-30&gross_assets=109000&reason=stale")
    first.press("See the impact")
    first.press("Confirm and propose")
    first.sees("waits for someone other than anna")
    (proposal,) = ledger.proposals(status="open")
    first.open(review := f"/record?form=approve&proposal={proposal['id']}")
    first.press("See the impact")
    first.sees("You proposed this")
    digest = ledger.approve(proposal["id"], dry_run=True).proposal.digest
    by_token = program.post(f"/api/v1/proposals/{proposal['id']}/approval", json={"digest": digest})
    assert by_token.status_code == 403

    second.open(review)
    second.press("Sign in with your company account", "link")  # The provider remembers them.
    second.press("See the impact")
    second.press("Approve")
    second.sees("Approved")
    (corrected,) = ledger.log(kinds=["nav-corrected"])
    assert (corrected["actor"], corrected["approved_by"]) == ("anna", "bartek")


def a_code_works_once(visitor):
    answers = []
    visitor.page.on("request", lambda request: "/sign-in/callback" in request.url and answers.append(request.url))
    visitor.open("/sign-in/provider")
    attempt = [cookie for cookie in visitor.page.context.cookies() if cookie["name"].startswith("navledger_attempt")]
    visitor.log_in("id-1")
    visitor.page.get_by_role("button", name="Sign out").click()
    visitor.sees("Sign in with your company account")
    assert visitor.page.goto(answers[0]).status == 401
    visitor.sees("began in another browser")
    visitor.page.context.add_cookies(attempt)  # With the cookie too, it is the provider that refuses.
    assert visitor.page.goto(answers[0]).status == 401
    visitor.sees("has been used already, or has run out")
    visitor.press("Sign in as someone else", "link")
    visitor.log_in("")
    visitor.sees("The sign-in was cancelled")
    visitor.open("/events")
    assert "/sign-in?" in visitor.page.url
    return re.search("code=([^&]+)", answers[0])[1]


def a_revoked_grant_ends_the_session(admin, revoked):
    admin.open("/people")
    admin.press("Revoke", "link")
    admin.press("See the impact")
    admin.press("Confirm and record")
    admin.sees("Events recorded: 1")
    revoked.open("/events")
    revoked.press("Sign in with your company account", "link")
    revoked.sees("You have no access yet")


def test_people_sign_in_through_a_provider(page, tmp_path):  # noqa: F811
    browser = page.context.browser
    with providing() as provider, Ledger("books.db") as ledger:
        fund(ledger, "wuw", BASE, ("2024-12-30", 110_000, 1000))
        ledger.grant_role(provider.issuer, "id-1", "anna", "admin")
        bearer = {"Authorization": f"Bearer {ledger.create_token('program', 'admin')}"}
        options = ("--workers", more_in_ci("1", "2"), "--oidc-issuer", provider.issuer, "--oidc-client-id", CLIENT_ID)
        with (
            serving("books.db", tmp_path / "log", *options, NAVLEDGER_OIDC_CLIENT_SECRET=CLIENT_SECRET) as service,
            httpx.Client(base_url=service.url, headers=bearer, trust_env=False, timeout=60) as program,
        ):
            provider.register(f"{service.url}/sign-in/callback")  # The service has started before the provider answers.
            anna, bartek = Visitor(browser, service.url), Visitor(browser, service.url, "pl")
            a_stranger_is_shown_what_an_admin_needs(bartek, provider.issuer)
            an_admin_grants_a_role(anna, ledger, provider.issuer)
            ledger.set_policy(approval=True, sign_in=True)
            one_person_proposes_and_only_another_approves(anna, bartek, program, ledger)
            code = a_code_works_once(Visitor(browser, service.url))
            a_revoked_grant_ends_the_session(anna, bartek)

            provider.stop()
            bartek.press("Try again", "link")
            bartek.sees("The identity provider cannot be reached")
            assert program.get("/api/v1/status").status_code == 200
            anna.open("/people")
            anna.sees("Granted")
    logged = (tmp_path / "log").read_text()
    assert [secret for secret in (code, CLIENT_SECRET) if secret in logged] == []
