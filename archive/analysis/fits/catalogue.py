"""The registered models, as a list."""

from archive.listing import Listing
from archive.physics.models import MODELS, build_model

_COLUMNS = ("model", "title", "inputs", "outputs", "constants", "options", "equation", "citation")


def list_models(name: str | None = None) -> Listing:
    """Constants map to their SI units, as the default options have them; options to their help."""
    models = [build_model(known) for known in ([name] if name else MODELS)]
    rows = [
        (
            *(model.name, model.title, list(model.inputs), list(model.outputs)),
            {constant.name: constant.unit for constant in model.constants},
            {option.name: option.help for option in model.known_options},
            *(model.equation, model.citation),
        )
        for model in models
    ]
    return Listing.from_rows(_COLUMNS, rows, brief=("model", "title"))
