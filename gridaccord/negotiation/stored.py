"""Opens the results folder of a negotiation, for the commands that need nothing else."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridaccord.results.folder import INPUT_FOLDER, MESSAGES_FILE, read_summary
from market.bus import Envelope, read_log
from market.negotiation.messages import VOCABULARY
from scenarios.errors import Fault, InputError
from scenarios.loading import load
from scenarios.negotiation.scenario import NegotiationScenario


@dataclass(frozen=True)
class StoredRun:
    folder: Path
    summary: dict[str, Any]
    case: NegotiationScenario

    @classmethod
    def open(cls, folder: Path, command: str) -> "StoredRun":
        """`command` names what the user asked for, should it not apply to this folder."""
        summary = read_summary(folder)
        problem = None
        if summary["kind"] != "negotiation":
            problem = f"{command} does not apply to kind {summary['kind']}, only to negotiations."
        elif summary.get("method") == "compare":
            problem = f"holds a comparison. Give the folder of one method, such as {folder / 'penalty'}."
        elif summary.get("method") == "repair":
            problem = "holds a repair. Give the folder of one remedy, as remedies.csv names it."
        elif summary.get("method") == "manipulate":
            problem = f"holds a study of lies, and no plan. {command} needs the folder that `gridaccord run` writes."
        elif not (folder / INPUT_FOLDER).is_dir() or not summary.keys() >= {"rounds", "method"}:
            problem = f"{command} needs the folder of one run, with its copy of the input. Run the scenario again."
        if problem:
            raise InputError(Fault(str(folder), problem))
        case = load(folder / INPUT_FOLDER)
        assert isinstance(case, NegotiationScenario)
        return cls(folder, summary, case)

    @property
    def schedule_file(self) -> Path:
        return self.folder / "schedule.csv"

    def require_plan(self) -> None:
        if not self.summary.get("has_plan"):
            raise InputError(Fault(str(self.folder), f"holds no plan. {self.summary.get('message', '')}"))

    def log(self) -> tuple[list[Envelope], list[Fault]]:
        """The messages that can be read, and what is wrong with the rest."""
        try:
            return read_log(self.folder / MESSAGES_FILE, VOCABULARY)
        except InputError as error:
            return [], list(error.faults)

    def whole_log(self) -> tuple[list[Envelope], list[str]]:
        """Every message, or none and a warning. In a part of the log, an early round would pass for the last."""
        if not (count := self.summary.get("messages")):
            return [], []
        log, faults = self.log()
        if not faults and len(log) == count and all(mail.number == at for at, mail in enumerate(log, 1)):
            return log, []
        problem = f"is damaged or missing: {len(log):,} messages can be read, and the run had {count}."
        remedy = "So nothing is said of prices or refusals. Run the scenario again to have them."
        return [], [str(Fault(str(self.folder / MESSAGES_FILE), f"{problem} {remedy}"))]
