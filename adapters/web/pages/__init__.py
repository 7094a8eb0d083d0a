"""The pages that people use in a browser."""

from fastapi import APIRouter

from . import (
    access,
    batches,
    books,
    chart_of_accounts,
    day,
    first_steps,
    jobs,
    log,
    market_data,
    overview,
    provider_sign_in,
    record,
    remembered,
    reviews,
    sign_in,
    static_routes,
    subjects,
    terms_form,
    upload,
)

router = APIRouter(include_in_schema=False)
"""The pages of figures and events, whose addresses people cite, and what those pages link to."""
for _module in (static_routes, log, subjects, overview):
    router.include_router(_module.router)

ROUTERS = [
    router,
    *(
        module.router
        for module in (
            books,
            batches,
            chart_of_accounts,
            reviews,
            market_data,
            remembered,
            access,
            record,
            terms_form,
            first_steps,
            upload,
            jobs,
            sign_in,
            provider_sign_in,
            day,
        )
    ),
]
