"""From the layers' SINRs and the transport formats to a frame's rates.

A helper's layers carry only bits that it has got. So the shared data is their rate, under any
receiver. With `sic` that is also what they add to the rate under a silent helper.
"""

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import kernel
from cellsim.engine.phy.mimo.streams import HELP, OWN, RANK, RATE
from cellsim.engine.phy.rates import Rates
from cellsim.scheduling.plan import PlanArrays


@kernel
def choose_rates(
    plan: PlanArrays, information: Array, from_formats: bool, full_sharing: bool, rates: Rates
) -> int:
    """The rates if every helper had its bits. Gives the number of rows in `rates.helped`.

    They are those that the cells chose, or with ideal link adaptation the true `information`.
    """
    rates.own_sum[:] = 0
    rates.extra_sum[:] = 0
    rates.blocks[:] = 0
    helped = 0
    for cell in range(len(plan.mobile)):
        for b in range(plan.mobile.shape[1]):
            m, partner, own, extra = plan.mobile[cell, b], plan.partner[cell, b], 0.0, 0.0
            if m >= 0:
                if plan.power[cell, b] > 0:
                    chosen = plan.formats[cell, b, OWN, RATE]
                    own = chosen if from_formats else information[cell, OWN, b]
                if partner >= 0 and plan.help[partner, b] > 0 and plan.shared[partner, b] >= 0:
                    chosen = plan.formats[partner, b, HELP, RATE]
                    extra = chosen if from_formats else information[cell, HELP, b]
                    rates.helped[helped, 0], rates.helped[helped, 1] = cell, b
                    helped += extra > 0
                rates.own_sum[m] += own
                rates.extra_sum[m] += extra
                rates.blocks[m] += 1
            rates.own[cell, b], rates.extra[cell, b] = own, extra
            rates.shared[cell, b] = extra + own * (full_sharing and extra > 0)
    return helped


@kernel
def sum_layers(
    plan: PlanArrays, information: Array, rates: Rates, layers: Array, received: Array
) -> None:
    """Once the shared data has crossed, count the layers with data and the information in them.

    Args:
        layers, received: [cell, block] and [stream, mobile], to be filled in beside `rates.layers`.
    """
    rates.layers[:] = 0
    received[:] = 0
    for cell in range(len(plan.mobile)):
        for b in range(plan.mobile.shape[1]):
            m, count = plan.mobile[cell, b], 0.0
            if m >= 0 and plan.power[cell, b] > 0:
                count += plan.formats[cell, b, OWN, RANK]
                received[OWN, m] += information[cell, OWN, b]
            if m >= 0 and rates.extra[cell, b] > 0:
                count += plan.formats[plan.partner[cell, b], b, HELP, RANK]
                received[HELP, m] += information[cell, HELP, b]
            layers[cell, b] = count
            if count:
                rates.layers[m] += count
