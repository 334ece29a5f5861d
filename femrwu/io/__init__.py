"""Case files, and the projects of SWMS_2D and HYDRUS-1D."""

from femrwu.case.writing import save_case
from femrwu.io.loading import load

__all__ = ["load", "save_case"]
