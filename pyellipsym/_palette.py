"""The colours of the figures, which stay distinct for colour-blind readers."""

BLUE, ORANGE, GREY = "#1f4e79", "#d55e00", "#999999"
