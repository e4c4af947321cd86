"""Where the faults and warnings of one file go."""

from dataclasses import dataclass

from scenarios.errors import Fault, Findings


@dataclass
class Source:
    origin: str
    findings: Findings

    def fault(self, line: int | None, column: str | None, message: str) -> None:
        self.findings.faults.append(Fault(self.origin, message, line, column))

    def warn(self, line: int | None, column: str | None, message: str) -> None:
        self.findings.warnings.append(Fault(self.origin, message, line, column))
