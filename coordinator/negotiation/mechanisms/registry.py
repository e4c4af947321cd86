"""The ways to reach a plan, one class each. The first is the default."""

from coordinator.negotiation.desk import Mechanism
from coordinator.negotiation.mechanisms.central import Central
from coordinator.negotiation.mechanisms.penalty import Penalty
from coordinator.negotiation.mechanisms.price import Price
from coordinator.negotiation.mechanisms.unasked import ConditionBased, Corrective
from coordinator.negotiation.mechanisms.vcg import Vcg

BUILT_IN: tuple[type[Mechanism], ...] = (Penalty, Price, Central, ConditionBased, Corrective, Vcg)
MECHANISMS = {mechanism.name: mechanism for mechanism in BUILT_IN}
