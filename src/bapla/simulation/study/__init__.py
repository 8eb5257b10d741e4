"""The paper's simulation study, behind the workflow's `simulation` target."""
