"""Draw the README's picture: python docs/images/remake.py out/demo"""

import sys
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from calib.calibration import read_calibration
from calib.report.picture import wall_picture

MARGIN, CAPTION = 10, 34  # pixels

calibration = read_calibration(sys.argv[1])
picture = wall_picture(calibration)
halves = [Image.fromarray(image).reduce(2) for image in (picture.before, picture.after)]
width, height = halves[0].size
sheet = Image.new("RGB", (2 * width + 3 * MARGIN, CAPTION + height + MARGIN), "#14161a")
for index, (title, half) in enumerate(zip(["Before", "After"], halves, strict=True)):
    left = MARGIN + index * (width + MARGIN)
    sheet.paste(half, (left, CAPTION))
    caption = f"{title} ({'simulated' if calibration.simulated else 'predicted'})"
    ImageDraw.Draw(sheet).text((left, 6), caption, "#d9dde3", ImageFont.load_default(20))
sheet.save(Path(__file__).with_name("before-after.png"), optimize=True)
