"""What a standard expects of a sound model."""

from auditor.domain.expectations import Direction as Direction
from auditor.domain.expectations import Expectation as Expectation
from auditor.domain.expectations import PeakRange as PeakRange
from auditor.domain.expectations import Ridge as Ridge
from auditor.domain.expectations import RisesWithScenario as RisesWithScenario
from auditor.domain.expectations import Weakens as Weakens
