"""Run the everyday cases or some of them, or print one as a case file."""

from argparse import ArgumentParser

import tomli_w

from validation.everyday import COUNT, main
from validation.everyday.cases import draw
from validation.everyday.running import CPU_LIMIT

if __name__ == "__main__":
    parser = ArgumentParser("python -m validation.everyday", description=__doc__)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--show", type=int, metavar="N", help="print case N as TOML")
    choice.add_argument("--first", type=int, default=COUNT, metavar="N", help="run only the first N cases")
    choice.add_argument("--again", type=int, nargs="+", metavar="N", help="run these cases, even if they are kept")
    parser.add_argument("--limit", type=float, default=CPU_LIMIT, metavar="S", help="CPU seconds for one case")
    given = parser.parse_args()
    if given.show is not None:
        print(tomli_w.dumps(draw(given.show)), end="")
    else:
        main(given.again or range(given.first), again=bool(given.again), limit=given.limit)
