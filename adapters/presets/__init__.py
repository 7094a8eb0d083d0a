"""The catalogue: a terms file for each fund and index of the five legal texts."""

from importlib.resources import files


def catalogue() -> dict[str, str]:
    """Each preset's text, by its id."""
    found = [file for file in files(__name__).iterdir() if file.name.endswith(".toml")]
    return {file.name.removesuffix(".toml"): file.read_text("utf-8") for file in sorted(found, key=lambda f: f.name)}
