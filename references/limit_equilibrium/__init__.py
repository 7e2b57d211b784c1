"""The factor of safety of a nailed wall or a slope in plane strain, by wedges and by Bishop's circle.

The toe is at (0, 0), the retained soil at x > 0, and y points up. Describe a `Wall`, then search it:

    critical(Wall(height=10, face_angle=45, layers=[Layer(unit_weight=20, cohesion=10, friction_angle=30)]))
"""

from ._analyses import Failure, circle, critical, two_part_wedge, wedge
from ._wall import Dowels, Layer, Row, Surcharge, Wall

__all__ = ["Dowels", "Failure", "Layer", "Row", "Surcharge", "Wall", "circle", "critical", "two_part_wedge", "wedge"]
