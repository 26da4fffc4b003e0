"""`cellsim compare`."""

import cellsim
from cellsim import limits
from cellsim.cli import options, study_options
from cellsim.cli.study_running import run_study, show_comparison


def compare(
    scenario: options.ScenarioArgument,
    policies: study_options.PoliciesOption = None,
    seeds: study_options.SeedsOption = 10,
    out: study_options.OutOption = None,
    settings: options.SetOption = None,
    jobs: study_options.JobsOption = None,
    scheduler: study_options.SchedulerOption = None,
    no_report: options.NoReportOption = False,
    split_gain: study_options.SplitGainOption = False,
    precision: study_options.PrecisionOption = None,
    max_seeds: study_options.MaxSeedsOption = limits.PRECISION_SEEDS,
    strict: study_options.StrictOption = False,
) -> None:
    """Compare policies on the same seeds, with 95 % intervals."""
    how = {"jobs": jobs, "scheduler": scheduler, "report": not no_report, "strict": strict}
    seeding = {"precision": precision, "max_seeds": max_seeds}
    what = {"policies": policies, "seeds": seeds, "split_gain": split_gain}
    run_study(cellsim.compare, show_comparison, scenario, settings, out, **what, **seeding, **how)
