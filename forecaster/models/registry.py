"""Models by name, and how the parts that a name holds are put together."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from sklearn.base import clone

from forecaster.features.components import METHODS, Decomposer
from forecaster.models.anfis import ANFIS
from forecaster.models.baselines import SVM, BackpropNetwork, GaussianProcess, KernelELM, Linear
from forecaster.models.components import ComponentModel
from forecaster.models.correction import ErrorCorrection, LearnedCorrection
from forecaster.models.curve_elm import CurveELM, SearchedCurveELM
from forecaster.models.elm import ELMRegressor
from forecaster.models.elman import Elman
from forecaster.models.lssvm import LSSVM, SparrowLSSVM
from forecaster.models.marquardt import MarquardtNetwork
from forecaster.models.naive import Grey, Khalid, Persistence
from forecaster.models.names import CURVE, ModelName
from forecaster.models.networks import GRU, LSTM
from forecaster.models.optimized_elm import LayerSearch, OptimizedELMRegressor
from forecaster.models.power_curve import PowerCurve
from forecaster.models.rbf import RBFNetwork
from forecaster.models.scaled import Rescaled, Scale, ScaledRegressor
from forecaster.models.sequence import SequenceModel, as_sequence_model
from forecaster.models.space import Ranges, Space
from forecaster.models.tuning import Tuned, Tuning
from forecaster.optimizers.registry import OPTIMIZERS, get_optimizer
from forecaster.support import plugins
from forecaster.support.errors import InputError, error_text, unknown

MODELS: dict[str, Callable[[], Any]] = {
    "anfis": ANFIS,
    "bpnn": BackpropNetwork,
    "curve-elm": CurveELM,
    "elm": ELMRegressor,
    "elman": Elman,
    "gpr": GaussianProcess,
    "grey": Grey,
    "gru": GRU,
    "kelm": KernelELM,
    "khalid": Khalid,
    "lm": MarquardtNetwork,
    "lssvm": LSSVM,
    "lstm": LSTM,
    "persistence": Persistence,
    "power-curve": PowerCurve,
    "rbf": RBFNetwork,
    "ridge": Linear,
    "svm": SVM,
    "tent-ssa-lssvm": SparrowLSSVM,
}
CORRECTIONS = {"ec": ErrorCorrection, "lec": LearnedCorrection}
_SLOW_MODEL_ROWS = 2000
"""Training rows of a model whose cost grows with their square. A fit on so many takes seconds."""


@dataclass(frozen=True)
class Blueprint:
    """A model's name, taken apart: the learner, what is wrapped around it, and any user's class."""

    learner: Any
    decomposition: str | None = None
    corrections: tuple[str, ...] = ()
    reference: str = ""
    tuning: Tuning | None = None
    scale: Scale | None = None
    decomposition_tuning: Tuning | None = None

    @property
    def searches_on_test(self) -> bool:
        return isinstance(self.learner, OptimizedELMRegressor) and self.learner.fitness == "test"

    @property
    def is_random(self) -> bool:
        return bool(self.tuning or self._seed_parameters())

    @property
    def uses_past_target(self) -> bool:
        return bool(self.decomposition or self.corrections) or isinstance(
            self.learner, Persistence | Grey | Khalid
        )

    @property
    def reads(self) -> Literal["inputs", "weather", "weather and inputs", "stations"]:
        """Which of a window's columns the model gets."""
        if isinstance(self.learner, Khalid):
            return "stations"
        if isinstance(self.learner, CurveELM):
            return "weather and inputs"
        return "weather" if isinstance(self.learner, PowerCurve) else "inputs"

    @property
    def takes_inputs(self) -> bool:
        """Whether it can use any inputs that it is given."""
        return self.reads == "inputs" and not isinstance(self.learner, Persistence | Grey)

    @property
    def is_regressor(self) -> bool:
        """Whether the learner maps any columns to any target, and so can be scaled or fitted to a mode."""
        return self.reads == "inputs" and not isinstance(self.learner, SequenceModel)

    @property
    def row_limit(self) -> int | None:
        """How many evenly spread rows it is fitted on at most, when it forecasts at a horizon."""
        return _SLOW_MODEL_ROWS if getattr(self.learner, "max_rows", None) else None

    @property
    def users_code(self) -> list[str]:
        """The references to a user's model, optimizers and decomposition."""
        names = [self.reference, getattr(self.learner, "optimizer", None), self.decomposition]
        names += [tuning.optimizer for tuning in (self.tuning, self.decomposition_tuning) if tuning]
        return [name for name in names if isinstance(name, str) and plugins.is_reference(name)]

    def _seed_parameters(self) -> list[str]:
        return [name for name in self.learner.get_params() if name.rpartition("__")[2] == "random_state"]

    def seeded_learner(self, seed: int | None) -> Any:
        return clone(self.learner).set_params(**dict.fromkeys(self._seed_parameters(), seed))

    def build(self, seed: int, lags: int, components: tuple[str, ...] = (), steps: int = 1) -> SequenceModel:
        """`components` are the decomposition's, if its settings are not the default ones.

        Each of them is forecast `steps` rows ahead.
        """
        learner = self.seeded_learner(seed)
        if self.scale and isinstance(learner, ScaledRegressor):
            learner.scale = self.scale
        elif self.scale and self.scale != "none":
            learner = Rescaled(learner, self.scale)
        if self.tuning:
            learner = Tuned(learner, self.tuning, seed)
        if self.decomposition:
            names = components or Decomposer(self.decomposition).components
            learner = ComponentModel(learner, names, lags, steps)
        model = as_sequence_model(learner)
        for correction in self.corrections:
            model = CORRECTIONS[correction](model)
        return model


def model_names() -> list[str]:
    """Every name that needs no decomposition or correction."""
    tunable = [name for name, model in MODELS.items() if hasattr(model, "default_space")]
    return [
        *MODELS,
        *(f"{lead}{optimizer}-elm" for lead in ("", CURVE) for optimizer in OPTIMIZERS),
        *(f"{optimizer}-{name}" for name in tunable for optimizer in OPTIMIZERS),
    ]


def _unknown_model(name: str) -> InputError:
    plain = model_names()
    corrected = [f"{model}-{suffix}" for model in plain for suffix in CORRECTIONS]
    decomposed = [f"{method}-{model}" for model in plain for method in METHODS]
    return InputError(unknown("model", name, [*plain, *corrected, *decomposed]))


def _users_learner(reference: str) -> Any:
    try:
        learner = plugins.load(reference)()
    except TypeError as error:
        raise InputError(
            f"{reference} must be an estimator class that needs no arguments: {error}"
        ) from error
    if not all(hasattr(learner, method) for method in ("fit", "predict", "get_params")):
        raise InputError(f"{reference} is not a scikit-learn estimator: it needs fit, predict and get_params")
    return learner


def _learner(parts: ModelName) -> Any | None:
    if parts.searches_layer:
        name = str(parts.optimizer)
        if parts.model.startswith(CURVE):
            return SearchedCurveELM(name)
        return OptimizedELMRegressor(name)
    if parts.model in MODELS:
        return MODELS[parts.model]()
    return _users_learner(parts.model) if plugins.is_reference(parts.model) else None


def _set_parameters(name: str, learner: Any, params: Mapping[str, Any]) -> None:
    """Refuse a parameter that the learner lacks, or a value that it does not take."""
    constructor = inspect.signature(type(learner)).parameters
    known = {**constructor, **learner.get_params()}
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in constructor.values())
    for key in params:
        if key not in known and not takes_any:
            raise InputError(unknown(f"{name} parameter", key, known))
    try:
        learner.set_params(**params)
        if hasattr(learner, "_parameter_constraints"):
            learner._validate_params()
    except ValueError as error:
        raise InputError(f"{name}: {error}") from error
    except Exception as error:  # A user's model may raise anything.
        raise InputError(f"{name}: setting its parameters gave {error_text(error)}") from error


def _whole_space(name: str, learner: Any, given: Ranges, params: Mapping[str, Any]) -> Ranges:
    """The given ranges or else the learner's default ones. A parameter that has no value is always tuned."""
    for key in given.keys() & params.keys():
        raise InputError(f"{name}: {key} is under both `params` and `tune.space`. Remove one of the two.")
    values = learner.get_params()
    defaults = {
        key: span
        for key, span in getattr(learner, "default_space", {}).items()
        if values.get(key) is None or not (given or key in params)
    }
    if not (given or defaults):
        raise InputError(
            f"{name} has no parameter to tune. Give it ranges, as in "
            "`tune: {space: {alpha: {log: [1e-4, 1]}}}`, or remove the optimizer."
        )
    return {**defaults, **given}


def _tuning(name: str, tune: Mapping[str, Any]) -> Tuning:
    if not tune.get("optimizer"):
        raise InputError(f"{name}: `tune` needs an `optimizer`, such as gwo or pso")
    for key in tune.keys() - (known := inspect.signature(Tuning).parameters.keys()):
        raise InputError(f"{name}: tune: {unknown('key', key, known)}")
    get_optimizer(tune["optimizer"], tune.get("options"))
    try:
        Space(tune["space"])
    except InputError as error:
        raise InputError(f"{name}: tune.space: {error}") from error
    return Tuning(**tune)


def _split_space(name: str, blueprint: Blueprint, space: Ranges) -> tuple[Ranges, Ranges]:
    """The learner's ranges and the decomposition's. A bare name is the learner's, if it has it."""
    method = blueprint.decomposition
    tunable = Decomposer(method).tunable if method else []
    learners = blueprint.learner.get_params()
    bare = [key for key in space if key in tunable and key not in learners]
    for key in (key for key in space if key in tunable and key in learners and bare):
        if f"components.{key}" not in space:
            raise InputError(
                f"{name}: tune.space: both the model and {method} have a parameter {key}. For the "
                f"decomposition's, write components.{key}. For the model's, write components.{bare[0]} too."
            )
    theirs = {
        key.removeprefix("components."): key for key in space if key in bare or key.startswith("components.")
    }
    for key in theirs.keys() - set(tunable):
        raise InputError(f"{name}: tune.space: {unknown('parameter of its decomposition', key, tunable)}")
    own = {key: span for key, span in space.items() if key not in theirs.values()}
    return own, {key: space[spelled] for key, spelled in theirs.items()}


def _one_of(name: str, key: str, in_name: str | None, given: str | None) -> str | None:
    if in_name and given and in_name != given:
        raise InputError(f"{name}: its name says {in_name}, and `{key}` says {given}. Remove one of the two.")
    return in_name or given


def find_model(
    name: str,
    params: Mapping[str, Any] | None = None,
    shared: Mapping[str, Any] | None = None,
    *,
    tune: Mapping[str, Any] | None = None,
    decompose: str | None = None,
    scale: Scale | None = None,
) -> Blueprint:
    """The model with this name and these parameters.

    `params` are the model's own, and must all exist. `tune` holds fields of `Tuning`.
    `shared` holds a study's settings. They go to the ELMs and the power curve where they fit,
    its `scale` goes to every regressor, and its `evaluations` and `n_blocks` to every tuning.
    """
    params = params or {}
    shared = shared or {}
    parts = ModelName.parse(name)
    learner = _learner(parts)
    if learner is None:
        raise _unknown_model(name)
    if isinstance(learner, ELMRegressor | PowerCurve | CurveELM):
        learner.set_params(**{key: value for key, value in shared.items() if key in learner.get_params()})
    _set_parameters(name, learner, params)
    if isinstance(learner, LayerSearch):
        get_optimizer(learner.optimizer, learner.options)

    decomposition = _one_of(name, "decompose", parts.decomposition, decompose)
    reference = parts.model if plugins.is_reference(parts.model) else ""
    blueprint = Blueprint(learner, decomposition, parts.corrections, reference)
    if blueprint.is_regressor:
        blueprint = replace(blueprint, scale=scale or shared.get("scale"))
    elif decomposition:
        raise InputError(f"{name}: only a plain regressor can be fitted to each component")
    elif scale:
        raise InputError(
            f"{name} is no plain regressor, and reads its inputs in their units. Remove `scale`."
        )

    if parts.optimizer and not parts.searches_layer:
        optimizer = _one_of(name, "tune.optimizer", parts.optimizer, (tune or {}).get("optimizer"))
        tune = {**(tune or {}), "optimizer": optimizer}
    if tune is None:
        return blueprint
    budget = {key: shared[key] for key in ("evaluations", "n_blocks") if shared.get(key)}
    tune = {**budget, **tune}
    own, of_decomposition = _split_space(name, blueprint, tune.get("space", {}))
    if of_decomposition:
        search = {"optimizer": parts.optimizer, **tune, "space": of_decomposition}
        blueprint = replace(blueprint, decomposition_tuning=_tuning(name, search))
        if not own and (parts.searches_layer or not hasattr(learner, "default_space")):
            return blueprint
    tuning = _tuning(name, {**tune, "space": own})
    tuning = replace(tuning, space=_whole_space(name, learner, own, params))
    for key, span in Space(tuning.space).ranges.items():
        for value in span.extremes:
            _set_parameters(name, clone(learner), {key: value})
    return replace(blueprint, tuning=tuning)
