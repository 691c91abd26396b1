"""Made-up logs in the plain layout: a month of traffic from an honest vendor."""

import random
from datetime import timedelta
from pathlib import Path

from pricing_plugin.times import now


def write_log(path: Path, rows: int, *, last: str | None = None) -> Path:
    """`last` adds a column: "score" for a scored log, "amount" for the bill of the same requests."""
    draw, start, step = (
        random.Random(0),
        now().replace(hour=0, minute=0, second=0, microsecond=0),
        timedelta(days=30) / rows,
    )
    with path.open("w") as file:
        print("id,time,model,input_tokens,output_tokens", *filter(None, [last]), sep=",", file=file)
        for number in range(rows):
            name, inputs, outputs = (
                f"chatcmpl-{draw.getrandbits(96):x}",
                draw.randrange(20, 2000),
                draw.randrange(1, 800),
            )
            extras = {
                "score": f",{int(draw.random() < 0.9)}",
                "amount": f",{(inputs + 5 * outputs) / 10**5:.5f}",
                None: "",
            }
            file.write(
                f"{name},{(start - (rows - number) * step).isoformat()},large,{inputs},{outputs}{extras[last]}\n"
            )
    return path
