"""The list of commands. It needs neither typer nor NumPy, so ``pyfar --help`` answers at once."""

from pyfar._version import __version__

COMMANDS = {
    "demo": "Take a scan of a built-in array through the whole job.",
    "plan": "Find the steps, extent and valid angle of a scan.",
    "transform": "Transform a near field, and print the main figures.",
    "info": "Describe a file or, with no file, the kernels in use.",
    "convert": "Write a file's contents in another format.",
    "plot": "Draw a far field, a scan or modes, or overlay several files.",
    "compare": "Compare two far fields where both are valid.",
    "coverage": "Find the spherical coverage of a set of beams.",
    "phaseless": "Find the far field from magnitudes alone.",
    "propagate": "Carry a planar scan back to the aperture, or onward.",
    "reconstruct": "Find the aperture's currents, a hologram, from any scan.",
    "excitations": "Find an array's excitations, faults and corrections.",
    "batch": "Transform every frequency of many files.",
}
"""Each command with the first sentence of its help."""

_HELP = """\
Usage: pyfar [OPTIONS] COMMAND [ARGS]...

  Antenna near fields to far fields. Angles are in degrees; give units as in
  10GHz or 50mm.

Options:
  --version   Print the version.
  -h, --help  Show this message and exit.

Commands:
""" + "".join(f"  {name:<12} {text}\n" for name, text in COMMANDS.items())

ANSWERS = {
    (): _HELP,
    ("-h",): _HELP,
    ("--help",): _HELP,
    ("--version",): f"pyfar {__version__}\n",
}
"""What is printed for the arguments that need no command."""
