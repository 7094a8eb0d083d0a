"""The API's view of a command: its fields are the body, but for those that the path gives."""

from contextlib import ExitStack
from inspect import Parameter, Signature, getdoc
from io import BytesIO
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form, Path, Request, Response, UploadFile
from pydantic import BaseModel, ConfigDict, Field, StrictBool, create_model

from ....application import Outcome, Upload
from ....application.command import COMMANDS, Command
from ....application.fields import prompts
from ....domain.values import Name, Text
from ..callers import acting
from ..jobs.runner import jobs_of
from ..jobs.store import Task
from ..operations import BEARER
from ..parameters import Category, Position
from ..problems import RESPONSES
from .headers import WriteHeaders, write_headers
from .jobs import JobStatus, accepted
from .reads import CATEGORY, INDEX

Outcome.model_rebuild()  # Otherwise each route would build this large schema again for itself.

router = APIRouter(prefix="/api/v1", tags=["write"], dependencies=[BEARER], responses=RESPONSES)
_ANSWERS: dict[int | str, dict[str, Any]] = {
    202: {
        "description": "Nothing is changed yet. With `Location`, the write is running as `Prefer` asked, and this is "
        "its job. Without, the policy needs a second person's approval, and this is the outcome.",
        "model": Outcome | JobStatus,
        "headers": {"Location": {"description": "The job to poll.", "schema": {"type": "string"}}},
    },
    429: RESPONSES[503] | {"description": "Too many of this token's jobs are running. This one was not started."},
}


def _body(kind: type[Command], name: str, without: set[str], is_form: bool) -> type[BaseModel]:
    """Builds a command's body. It holds terms and files themselves, since a path would name the server's file."""
    sent: dict[str, Any] = {"document": dict[str, Any], "files": Annotated[list[UploadFile], Field(max_length=100)]}
    sent |= {"pairs": list[Text]} if is_form else {"flag": StrictBool}
    fields: dict[str, Any] = {}
    for prompt in (prompt for prompt in prompts(kind) if prompt.name not in without):
        own = kind.model_fields[prompt.name]
        if prompt.shape in sent:
            default = ... if prompt.required else [] if prompt.shape == "pairs" else prompt.default
            annotation = sent[prompt.shape] | None if default is None else sent[prompt.shape]
            fields[prompt.name] = (annotation, Field(default, description=own.description))
        else:
            fields[prompt.name] = (own.rebuild_annotation(), Field(own.default, description=own.description))
    return create_model(name, __config__=ConfigDict(extra="forbid"), **fields)


def _detached(file: UploadFile, stack: ExitStack) -> Upload:
    """Takes a file from the request, which would close it on ending. It has no name on disk to leave behind."""
    content, file.file = file.file, BytesIO()
    return Upload(file.filename or "upload", stack.enter_context(content))


def _post(path: str, topic: str, schema: str = "", /, **from_path: Any) -> None:
    """Adds a command's route. A keyword gives the parameter that a field comes from, or None to leave it out."""
    kind = COMMANDS[topic]
    is_form = any(prompt.shape == "files" for prompt in prompts(kind))
    body: Any = _body(kind, schema or kind.__name__, set(from_path), is_form)

    async def send(request: Request, headers: WriteHeaders, body: BaseModel | None, **named: Any) -> Response:
        fields, files = dict(body or {}) | named, ExitStack()
        if is_form:
            fields["files"] = [_detached(file, files) for file in fields["files"]]

        def write() -> Response:
            with files:
                outcome = acting(request, once=headers.once, expect=headers.expect).run(
                    kind.of(**fields), dry_run=headers.dry_run
                )
            return Response(outcome.model_dump_json(), 202 if outcome.if_approved else 200, None, "application/json")

        if headers.wait is None or kind.gives_a_secret:
            return await jobs_of(request).run(request, write)
        task = Task(topic, not headers.dry_run, headers.once and ascii(headers.once))
        answer = await jobs_of(request).run_within(headers.wait, request, task, write)
        return answer if isinstance(answer, Response) else accepted(answer)

    taken = {
        "request": Request,
        "headers": Annotated[WriteHeaders, Depends(write_headers(kind.role))],
        **{field: annotation for field, annotation in from_path.items() if annotation},
        "body": Annotated[body, Form(media_type="multipart/form-data")] if is_form else body,
    }
    parameters = [Parameter(name, Parameter.KEYWORD_ONLY, annotation=annotation) for name, annotation in taken.items()]
    if topic == "approve":  # Its one field may be left out, and so may its body.
        parameters[-1] = parameters[-1].replace(annotation=body | None, default=None)
    send.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    router.post(path, name=topic, description=getdoc(kind), response_model=Outcome, responses=_ANSWERS)(send)


async def _position(position: Position) -> int:
    return position


_post("/terms", "define")
_post("/subfunds/{subfund}/amendments", "amend", subfund=Name)
_post("/subfunds/{subfund}/liquidation", "liquidate", subfund=Name)
_post("/subfunds/{subfund}/merger", "merge", absorbed=Annotated[Name, Path(alias="subfund")])
_post("/adoptions", "adopt")
_post("/calendars/{calendar}/closures", "record_closure", calendar=Name)
_post(f"{INDEX}/suspensions", "suspend_index", index=Name)
_post(f"{INDEX}/replacements", "replace_component", index=Name)
_post(f"{INDEX}/amendments", "amend_index", index=Name)
_post(f"{INDEX}/liquidation", "liquidate_index", index=Name)
_post(f"{CATEGORY}/valuations", "record_valuation", category=Category)
_post(f"{CATEGORY}/corrections", "correct_valuation", category=Category)
_post(f"{CATEGORY}/payments", "pay", category=Category)
_post("/series/{series}/values", "record_value", series=Name)
_post("/series/{series}/corrections", "correct_value", series=Name)
_post("/events/{position}/withdrawal", "withdraw", "Reasoned", what=Annotated[int, Depends(_position)], day=None)
_post("/events/{position}/undoing", "undo", position=Position)
_post("/events/{position}/carrying", "carry", position=Position)
_post(f"{CATEGORY}/waivers", "waive", category=Category)
_post(f"{CATEGORY}/splits", "split", category=Category)
_post("/series/{series}/rebasings", "rebase", series=Name)
_post("/imports", "import_files")
_post("/aliases", "alias")
_post("/acceptances", "accept")
_post("/payments", "pay_due")
_post("/accounts", "record_accounts")
_post("/batches", "post")
_post("/closes", "close_books")
_post("/policy", "set_policy")
_post("/tokens", "issue_token")
_post("/tokens/revocations", "end_token")
_post("/grants", "grant_role")
_post("/grants/revocations", "revoke_grant")
_post("/proposals/{position}/approval", "approve", proposal=Annotated[int, Depends(_position)])
_post("/proposals/{position}/rejection", "reject", proposal=Annotated[int, Depends(_position)])
