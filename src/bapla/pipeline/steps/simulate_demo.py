"""Make the demo's simulated session."""

from bapla.pipeline.steps import Files
from bapla.simulation.session import SessionPlan, simulate_session
from bapla.simulation.session_nwb import write_session
from bapla.storage import write_text


def run(outputs: Files) -> None:
    session = simulate_session(SessionPlan())
    write_session(session, outputs["file"])
    for name, table in (("truth", session.edges), ("synapses", session.synapses)):
        write_text(outputs[name], table.to_csv(index=False, lineterminator="\n"))
