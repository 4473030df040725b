"""Every file that an analysis can be saved as. The command and the page both offer these."""

from __future__ import annotations

from ..data.project import write_project
from ..errors import InputError
from ..fitted.file import write_model
from ..workflow.analysis import Analysis
from . import images, sheets, tables
from .script import script_zip

_SHEETS = {
    "regions": sheets.regions_table,
    "confirmed": sheets.confirmed_table,
    "map": sheets.map_table,
    "comparison": sheets.comparison_in_numbers,
    "predictions": sheets.predictions_table,
}


def content(analysis: Analysis, which: str, suffix: str) -> bytes:
    """`suffix` chooses among a result's forms: a figure, a NIfTI image, or else a table."""
    dataset, fit, is_image = analysis.dataset, analysis.solution, suffix in ("nii", "nii.gz")
    if which == "project":
        return write_project(analysis.project)
    if which == "model":
        return write_model(analysis.fitted)
    if which == "script":
        return script_zip(analysis)
    if which == "report":
        from .report import report_html

        return report_html(analysis)
    if suffix in ("png", "svg") and which != "regions":
        from .score_figures import rendered

        return rendered(analysis, which, suffix)
    if which == "coefficients":
        return (
            images.coefficient_image(dataset, fit, gzipped=suffix != "nii")
            if is_image
            else tables.coefficients_csv(dataset, fit)
        )
    if which == "confirmed" and is_image:
        return images.confirmed_image(dataset, sheets.require_confirmation(analysis), gzipped=suffix != "nii")
    if which != "stability":
        return _SHEETS[which](analysis).to_csv()
    if (stability := analysis.stability) is None:
        raise InputError("The fit has not been resampled yet.")
    if is_image:
        return images.stability_image(dataset, stability, gzipped=suffix != "nii")
    return tables.stability_csv(dataset, stability, fit.outputs)
