"""The filters, actions and functions that obserr has, by their names in YAML."""

from functools import cache

from obserr._errors import Error
from obserr._filters.actions.assign_error import AssignError
from obserr._filters.actions.flags import Accept, Passivate, Reject
from obserr._filters.actions.inflate_error import InflateError
from obserr._filters.actions.ronbam import RonbamInflation, RonbamInflationGeos
from obserr._filters.filters.background_check import BackgroundCheck
from obserr._filters.filters.bounds_check import BoundsCheck
from obserr._filters.filters.preqc import PreQC
from obserr._filters.filters.ro_error import RoError
from obserr._filters.filters.selections import AcceptList, DomainCheck, PerformAction, RejectList
from obserr._filters.filters.variable_assignment import VariableAssignment
from obserr._filters.functions.arithmetic import Arithmetic
from obserr._filters.functions.average_temperature import AverageTemperatureBelow
from obserr._filters.functions.conditional import Conditional
from obserr._filters.functions.draw_error import DrawObsErrorFromFile
from obserr._filters.functions.draw_value import DrawValueFromFile
from obserr._filters.functions.factors import LatitudeFactor, Quotient
from obserr._filters.functions.impact_height import ImpactHeight
from obserr._filters.functions.ramps import QuadraticRamp, Ramp
from obserr._filters.functions.stepwise_linear import StepwiseLinear
from obserr._filters.parser import Tables


@cache
def _load_plugins() -> None:
    """Import the modules that installed packages offer, which register what they have."""
    from importlib.metadata import entry_points  # slow to import, and seldom needed

    for plugin in entry_points(group="obserr.filters"):
        try:
            plugin.load()
        except ImportError as error:
            raise Error(f"the plug-in {plugin.value} cannot be imported: {error}") from None


_FLOAT = ("float",)

TABLES = Tables(
    filters={
        "AcceptList": AcceptList,
        "Background Check": BackgroundCheck,
        "BlackList": RejectList,
        "Bounds Check": BoundsCheck,
        "Domain Check": DomainCheck,
        "Perform Action": PerformAction,
        "PreQC": PreQC,
        "RejectList": RejectList,
        "ROobserror": RoError,
        "Variable Assignment": VariableAssignment,
    },
    actions={
        "accept": Accept,
        "assign error": AssignError,
        "inflate error": InflateError,
        "passivate": Passivate,
        "reject": Reject,
        "RONBAMErrInflate": RonbamInflation,
        "RONBAMErrInflate_GEOS": RonbamInflationGeos,
    },
    functions={
        "Arithmetic": (Arithmetic, ("float", "int")),
        "AverageTemperatureBelow": (AverageTemperatureBelow, _FLOAT),
        "Conditional": (Conditional, ("float", "int", "string", "datetime")),
        "DrawObsErrorFromFile": (DrawObsErrorFromFile, _FLOAT),
        "DrawValueFromFile": (DrawValueFromFile, ("float", "int", "string")),
        "ImpactHeight": (ImpactHeight, _FLOAT),
        "LinearCombination": (Arithmetic, ("float", "int")),
        "ObsErrorFactorLatRad": (LatitudeFactor, _FLOAT),
        "ObsErrorFactorQuotient": (Quotient, _FLOAT),
        "ObsErrorModelQuad": (QuadraticRamp, _FLOAT),
        "ObsErrorModelRamp": (Ramp, _FLOAT),
        "ObsErrorModelStepwiseLinear": (StepwiseLinear, _FLOAT),
    },
    load_plugins=_load_plugins,
)
