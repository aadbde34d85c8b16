"""The headings under which `--help` lists the commands."""

EVERYONE = "To start with"
RESEARCHER = "For a researcher"
LAB = "For a lab with ROS or Linux robots"
BUILDER = "For a builder with a microcontroller"
AUDIENCES = EVERYONE, RESEARCHER, LAB, BUILDER
