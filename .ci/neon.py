"""Check aarch64 disassembly: each kernel loops over vectors, and no double is fused.

Single precision serves only for bounds, which hold whether or not a multiply-add is fused.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

SOURCE = Path(__file__).parent.parent / "rust" / "src"
ARITHMETIC = {"fadd", "fsub", "fmul", "fdiv", "fsqrt", "fabs", "fabd", "fmin", "fmax", "fcmgt"}
FUSED = {"fmla", "fmls", "fmadd", "fmsub", "fnmadd", "fnmsub", "fcmla"}
# For each partner this kernel runs one vector loop, and then a scalar formula that is longer.
MOSTLY_SCALAR = {"most_swap_gains"}
INTRINSIC = re.compile(r"core::core_arch|<pulp::\S*Neon as pulp::Simd>")
BRANCH = re.compile(r"b|b\.\w+|[ct]bn?z")


@dataclass
class Function:
    name: str
    # Address, mnemonic and operands.
    code: list[tuple[int, str, str]] = field(default_factory=list)
    callees: list[str] = field(default_factory=list)

    def arithmetic_in_loops(self) -> tuple[int, int]:
        """How many instructions work on a vector, and how many on one number."""
        loops = [
            (int(target[1], 16), address)
            for address, mnemonic, operands in self.code
            if BRANCH.fullmatch(mnemonic) and (target := re.search(r"(\w+) <", operands))
        ]
        wide = [
            ".2d" in operands or ".4s" in operands
            for address, mnemonic, operands in self.code
            if mnemonic in ARITHMETIC | FUSED
            and any(first <= address <= last for first, last in loops)
        ]
        return wide.count(True), wide.count(False)


def functions(listing: str) -> list[Function]:
    found = []
    for line in listing.splitlines():
        if match := re.fullmatch(r"[0-9a-f]+ <(.*)>:", line):
            found.append(Function(re.sub(r"\[[0-9a-f]+\]", "", match[1])))
        elif match := re.fullmatch(r"\s+[0-9a-f]+: R_AARCH64_(?:CALL|JUMP)26\s+(.*)", line):
            found[-1].callees.append(match[1])
        elif match := re.fullmatch(r" +([0-9a-f]+):\t(\S+)\s*(.*)", line):
            found[-1].code.append((int(match[1], 16), match[2], match[3]))
    return found


def kernel_names() -> Iterator[str]:
    """The function around each use of `vectorized!`."""
    for path in sorted(SOURCE.rglob("*.rs")):
        text = path.read_text("utf-8")
        for use in re.finditer(r"^( +)[^/\n]*?\bvectorized!\(", text, re.MULTILINE):
            headers = re.findall(r"^( *)(?:pub\S* )?fn (\w+)", text[: use.start()], re.MULTILINE)
            yield [name for indent, name in headers if len(indent) < len(use[1])][-1]


def faults(compiled: list[Function]) -> Iterator[str]:
    for function in compiled:
        if fused := FUSED & {name for _, name, operands in function.code if ".4s" not in operands}:
            yield f"{function.name} fuses a multiply and an add: {', '.join(sorted(fused))}"
        for name in filter(INTRINSIC.match, [function.name, *function.callees]):
            yield f"{name} was not inlined"
    for name in kernel_names():
        copies = [f for f in compiled if re.search(rf"on_neon::<.*::{name}\b", f.name)]
        if not copies:
            yield f"{name} has no NEON code"
        for copy in copies:
            vector, scalar = copy.arithmetic_in_loops()
            print(f"{name:24} {vector:4} vector and {scalar:3} scalar operations in loops")
            # A vector loop may have a scalar copy for the last few elements.
            if vector == 0 or (vector < scalar and name not in MOSTLY_SCALAR):
                yield f"the loops of {name} are not vector code"


if __name__ == "__main__":
    compiled = functions(sys.stdin.read())
    if found := list(faults(compiled)):
        sys.exit("\n".join(found))
    print(f"No multiply-add of doubles is fused in {len(compiled)} functions.")
