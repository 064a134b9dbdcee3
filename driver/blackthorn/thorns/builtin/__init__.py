"""The driver's own thorns. They only declare parameters, which the driver reads."""

from blackthorn.thorns.builtin import cactus, ensemble, io, termination_trigger

ALWAYS_ACTIVE = (cactus.thorn, io.thorn, termination_trigger.thorn)
BUILT_IN = (*ALWAYS_ACTIVE, ensemble.thorn)
