"""An example of a policy from outside."""

import numpy as np

from cellsim.policies import Plan, Policy, View


class Polite(Policy):
    """A mobile's worst interferer falls silent, if that is worth more than it gives up."""

    class Settings(Policy.Settings):
        margin: float = 1.0

    def plan(self, view: View) -> Plan:
        plan = self.pairing.alone(view)
        mobile, block = plan.mobile, np.arange(view.blocks)
        links = view.links[mobile]  # [cell, block, link]
        gains, load = view.gain[mobile, :, block], view.measured_power.mean(1)
        signal = gains[..., 0] * plan.power
        others = gains * load[links] * (np.arange(links.shape[-1]) > 0)
        worst = np.take_along_axis(links, others.argmax(-1)[..., None], -1)[..., 0]
        weight = view.weight[mobile] * (mobile >= 0)
        interference = view.noise[mobile] + others.sum(-1)
        now = weight * view.rate(signal / interference)
        relieved = weight * view.rate(signal / np.maximum(interference - others.max(-1), 1))

        near, far = view.edges, view.edges[:, ::-1]  # [edge, 2]: each edge from both ends
        gain = (relieved - now)[near] - self.settings.margin * now[far]
        gain *= worst[near] == far[..., None]
        edge, block = np.nonzero(self.pairing.match(view, gain.max(1)))
        end = gain.argmax(1)[edge, block]
        served, silent = near[edge, end], far[edge, end]
        plan.partner[served, block], plan.partner[silent, block] = silent, served
        plan.mobile[silent, block], plan.power[silent, block] = -1, 0
        return plan
