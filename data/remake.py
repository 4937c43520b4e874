"""Write the simulated wall in data/simulated-wall again."""

from pathlib import Path

from calib.measurements import format_ti3
from calib.simulator import measure_wall, simulate_wall

for measurements in measure_wall(simulate_wall(4)):
    path = Path(__file__).parent / "simulated-wall" / f"{measurements.name}.ti3"
    path.write_text(format_ti3(measurements), encoding="ascii", newline="\n")
