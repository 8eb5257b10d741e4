"""One module for each rule, of the same name.

Its `run` takes the rule's named `inputs` and `outputs`, each a path or a list of paths, and the
job's settings. It opens no other file.
"""

from typing import Any

Files = dict[str, Any]
