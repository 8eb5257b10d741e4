"""Print the JSON schema of a config, for editors. `make schema` writes it to config/schema.json.

pydantic describes the checked values. This adds the short ways to write them, and takes each key's
description from config/README.md.
"""

import json
import re
from pathlib import Path

from pydantic.json_schema import GenerateJsonSchema

from bapla.config.models import MODELS, Model, model_class
from bapla.config.schema import Config
from bapla.config.sources import SOURCES, Source, source_class

README = Path(__file__).parents[1] / "config" / "README.md"
NULL = {"type": "null"}
KINDS = {Model: [*map(model_class, MODELS)], Source: [*map(source_class, SOURCES)]}
HEADINGS = {
    "Config": "Top level",
    **{f"{name}Config": name for name in ("Units", "Trials", "Controls", "Figures", "Connections")},
    "RegionConfig": "Units",
    "CellTypesConfig": "Connections",
    "EventConfig": "Events",
    "EpochConfig": "Epochs",
    **{source.__name__: "Sessions" for source in KINDS[Source]},
    **{model.__name__: "Models" for model in KINDS[Model]},
}


def descriptions(section):
    text = README.read_text(encoding="utf-8").partition(f"\n## {HEADINGS.get(section)}\n")[2]
    rows = re.findall(r"^\| `(\w+)` .*\| ([^|]+) \|$", text.partition("\n## ")[0], re.MULTILINE)
    # Regions have the second table under their heading.
    rows = rows if section == "RegionConfig" else rows[::-1]
    return {key: re.sub(r"\[(.*?)\]\(.*?\)", r"\1", meaning) for key, meaning in rows}


class AsTyped(GenerateJsonSchema):
    def field_title_should_be_set(self, schema):
        return False

    def str_schema(self, schema):
        # An editor takes an id such as 000017 for a number, and a name such as `on` for true.
        return {"type": ["string", "number", "boolean"]}

    def list_schema(self, schema):
        listed = super().list_schema(schema)
        return {"anyOf": [listed, listed["items"], NULL]}

    def dict_schema(self, schema):
        return super().dict_schema(schema) | {"type": ["object", "null"]}

    def model_schema(self, schema):
        section = schema["cls"]
        if kinds := KINDS.get(section):
            inner = [kind.__pydantic_core_schema__ for kind in kinds]
            return {"anyOf": [self.generate_inner(each) for each in inner]}
        result = super().model_schema(schema)
        keys = result["properties"]
        for key, meaning in descriptions(section.__name__).items():
            if key in keys:
                keys[key]["description"] = meaning
        if "kind" in keys:
            keys["kind"]["const"] = keys["kind"]["default"]
        if "most_active" in keys:
            keys["most_active"]["anyOf"].append({"const": "all"})
        if section is not Config:
            result["type"] = ["object", "null", *["string"] * bool(section.shorthand)]
        return result


def config_schema():
    schema = Config.model_json_schema(schema_generator=AsTyped)
    return json.dumps({"$schema": AsTyped.schema_dialect} | schema, indent=1, ensure_ascii=False)


if __name__ == "__main__":
    print(config_schema())
