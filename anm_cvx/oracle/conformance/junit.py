"""JUnit XML, the test report that CI services read."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from anm_cvx.messages import for_shell
from anm_cvx.oracle.conformance.run_case import Outcome
from anm_cvx.system.files import atomic

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_junit(path: Path, outcomes: Sequence[Outcome]) -> None:
    """A wrong answer is a failure. Anything else that did not pass is an error."""
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", name="anm-cvx conform", tests=str(len(outcomes)))
    for outcome in outcomes:
        test = SubElement(
            suite,
            "testcase",
            classname=f"conform.{outcome.case.kind}",
            name=_legal(outcome.case.name),
            time=f"{outcome.run.seconds:.3f}",
        )
        if outcome.status != "passed":
            lines = [_legal(line) for line in outcome.explanation]
            kind = "failure" if outcome.status == "failed" else "error"
            SubElement(test, kind, type=outcome.status, message=lines[0]).text = "\n".join(lines)
        if outcome.run.output:
            SubElement(test, "system-out").text = _legal(outcome.run.output)
    for kind in ("failure", "error"):
        suite.set(f"{kind}s", str(len(suite.findall(f"testcase/{kind}"))))
    suite.set("time", f"{sum(outcome.run.seconds for outcome in outcomes):.3f}")
    indent(root)
    with atomic(path) as file:
        ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)


def _legal(text: str) -> str:
    return _NOT_XML.sub("\ufffd", for_shell(text))
