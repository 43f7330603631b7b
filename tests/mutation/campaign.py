"""Plants faults in the code that builds and sizes circuits, one at a time, and sees whether `verify` notices.

A mutant is one edit, made in memory only, of one of five kinds: swapped wires, a flipped sign, an off-by-one, a halved
constant or size, or a dropped gate. scope.py says which code is edited. The draw takes a few mutants from each module,
and then the five kinds in turn. A mutant's place in it comes from the seed and its own text, so other edits leave it.

Each is tried by `tledger.verify(NAME)`, for the gadgets (in gadgets/) or the methods (in algorithms/) whose unmutated
run executes its line, nearest and cheapest first. Those runs are measured when first needed, and cached. A mutant is

  caught     if a check fails;
  crashed    if verify raises, or runs out of time or memory. These are easy, so they do not count towards --count;
  accepted   if it passes, and survivors/ holds the reason why it neither changes behaviour nor undersizes a circuit;
  survived   if it passes otherwise, or if no target executes its line. The exit status is then 1.

Examples:
  campaign.py gadgets/states --count 40 --seed 3
  campaign.py --only 1a2b3c4d 5e6f7a8b              try these again, after strengthening a check
  campaign.py --only 1a2b3c4d --sizes 1 2 4         see whether another size would have caught it
  campaign.py --only 1a2b3c4d --accept "It only widens the register."
  campaign.py --count 30 --pin sample.txt           keep the caught mutants, each with the target that caught it
  campaign.py --replay sample.txt                   try those again, as CI does; new code does not change this draw
"""

import argparse
import os
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from hashlib import sha256
from itertools import chain, zip_longest
from pathlib import Path

import reviews
from mutants import KINDS, Mutant, mutants_of
from scope import PACKAGES, ROOT, sources
from trials import CAUGHT, CRASHED, SURVIVED, VOID, Trials

ACCEPTED = "accepted"
_STATUSES = CAUGHT, CRASHED, ACCEPTED, SURVIVED
_FROM_EACH_MODULE = 3


def in_order(mutants: list[Mutant], seed: int) -> list[Mutant]:
    """The kinds in turn, and each kind in an order that the seed sets."""
    kinds = defaultdict(list)
    for mutant in sorted(mutants, key=lambda mutant: sha256(f"{seed} {mutant.id}".encode()).digest()):
        kinds[mutant.kind].append(mutant)
    return [mutant for mutant in chain(*zip_longest(*kinds.values())) if mutant]


def draw(mutants: list[Mutant], seed: int, count: int, ran: Callable[[Mutant], bool]) -> Iterator[Mutant]:
    """Yields mutants until `count` of them have run. `ran` is asked once the caller has tried one."""
    modules = defaultdict(list)
    for mutant in mutants:
        modules[mutant.file].append(mutant)
    share = min(_FROM_EACH_MODULE, count // len(modules))
    tried: dict[Mutant, bool] = {}
    for group, wanted in (*((group, share) for group in modules.values()), (mutants, count)):
        done = sum(tried.get(mutant, False) for mutant in group)
        for mutant in in_order(group, seed):
            if done < wanted and mutant not in tried:
                yield mutant
                tried[mutant] = ran(mutant)
                done += tried[mutant]


def report(statuses: dict[Mutant, str]) -> None:
    for heading, group in (("module", lambda m: m.file), ("kind", lambda m: m.kind), ("", lambda m: "total")):
        counts = Counter((group(mutant), status) for mutant, status in statuses.items())
        print(f"\n{heading:64}", *(f"{status:>8}" for status in _STATUSES))
        for row in sorted({row for row, _ in counts}):
            print(f"{row:64}", *(f"{counts[row, status]:8}" for status in _STATUSES))


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("paths", nargs="*", metavar="PATH", type=Path, help="files or folders to mutate (gadgets and algorithms)")
    add("--count", type=int, default=300, help="how many mutants that do not crash to try (300)")
    add("--seed", type=int, default=0, help="chooses the mutants (0)")
    add("--kind", nargs="+", choices=KINDS, default=KINDS, help="draw only these kinds")
    add("--only", nargs="+", metavar="ID", help="try just these mutants")
    add("--tries", type=int, metavar="N", help="give up on a mutant after N targets (all)")
    add("--sizes", nargs="+", type=int, default=(), metavar="N", help="say if a survivor is caught at these sizes")
    add("--list", action="store_true", help="print the draw, and try nothing")
    add("--verbose", action="store_true", help="print every mutant's outcome, and not only the survivors")
    add("--accept", metavar="REASON", help="record why the mutants of --only are no fault")
    add("--pin", type=Path, metavar="FILE", help="write down the mutants that are caught, and by what")
    add("--replay", type=Path, metavar="FILE", help="try the pinned mutants whose lines still exist")
    add("--prune", action="store_true", help="forget accepted survivors whose code has changed")
    add("--survivors", type=Path, default=reviews.FOLDER, metavar="FOLDER", help="where the reasons are kept")
    options = parser.parse_args()
    if options.accept and not options.only:
        parser.error("--accept needs --only.")
    paths = [path.resolve() for path in options.paths] or [ROOT / package for package in PACKAGES]
    options.prefixes = tuple(os.path.relpath(path, ROOT) + "/" * path.is_dir() for path in paths)
    options.mutants = mutants_of([file for file in sources() if file.startswith(options.prefixes)])
    if unknown := set(options.only or ()) - {mutant.id for mutant in options.mutants}:
        parser.error(f"There is no mutant {', '.join(sorted(unknown))}. Its line may have changed.")
    if not options.mutants:
        parser.error("Nothing there builds or sizes a circuit.")
    return options


def main() -> int:
    options = parse()
    if options.prune:
        reviews.prune(options.survivors, options.prefixes, options.mutants)
        return 0
    statuses: dict[Mutant, str] = {}
    pinned = dict(line.split()[:2] for line in options.replay.read_text().splitlines()) if options.replay else {}
    if options.only or options.replay:
        chosen = (mutant for mutant in options.mutants if mutant.id in (options.only or pinned))
    else:
        pool = [mutant for mutant in options.mutants if mutant.kind in options.kind]
        chosen = draw(pool, options.seed, options.count, lambda mutant: statuses.get(mutant) not in (CRASHED, VOID))
    if options.accept or options.list:
        for mutant in chosen:
            reviews.accept(options.survivors, mutant, options.accept) if options.accept else print(mutant)
        return 0
    trials, reasons, caught = Trials(), reviews.reasons(options.survivors), []
    for mutant in chosen:
        if mutant.id in pinned:
            status, detail = trials.replay(mutant, pinned[mutant.id])
        else:
            status, detail = trials.run(mutant, 1 if mutant.id in reasons else options.tries)
        if status == CAUGHT:
            caught.append(f"{mutant.id} {detail.partition(':')[0]} {mutant.file} {mutant.unit.name} ({mutant.kind})\n")
        if status == SURVIVED and mutant.id in reasons:
            status, detail = ACCEPTED, reasons[mutant.id]
        for size in options.sizes if status == SURVIVED else ():
            if (other := trials.run(mutant, 1, size)).status != SURVIVED:
                detail += f"; {other.status} at size {size} by {other.detail}"
                break
        statuses[mutant] = status
        if status == SURVIVED or options.verbose or options.only:
            print(f"{status.upper()} {mutant}\n    {detail}", flush=True)
    if options.pin:
        options.pin.write_text("".join(caught))
    report(statuses)
    return int(SURVIVED in statuses.values())


if __name__ == "__main__":
    # A fork copies no threads, so a library's pool of them would hang the child.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    sys.exit(main())
