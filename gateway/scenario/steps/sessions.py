"""Accounts, their connections, and faults on them."""

from gateway.clients import CLIENTS
from gateway.scenario.grammar import actor_step, step
from gateway.scenario.model import Action, Failure
from gateway.scenario.stage import Stage
from gateway.scenario.words import Words


@step("account")
def _account(words: Words) -> Action:
    words.expect("account")
    name = words.scope.declare(words.take("an actor's name"), words.scope.actors)
    protocol = words.choice(CLIENTS, "a protocol") if words.accept("over") else None
    settings = words.settings()

    async def act(stage: Stage) -> None:
        if name not in stage.actors:
            await stage.open_account(name, protocol, settings)
        elif protocol:
            raise Failure(f"{name} has logged in already: `over` belongs on its first line")
        else:
            stage.control.call("PUT", stage.actors[name].account_path, settings)

    return act


@step("fault")
def _fault(words: Words) -> Action:
    words.expect("fault")
    name = words.scope.declare(words.take("an actor's name"), words.scope.actors)
    code = words.option("reject-code", str)  # Its case matters.
    faults = words.settings() | ({"reject_code": code} if code else {})

    async def act(stage: Stage) -> None:
        actor = await stage.actor(name)
        stage.control.call("PUT", f"{actor.account_path}/faults", faults)
        actor.held = bool(faults.get("hold", actor.held))

    return act


@actor_step("disconnect", "logout")
def _disconnect(words: Words, name: str) -> Action:
    logout = words.take("a verb").lower() == "logout"

    async def act(stage: Stage) -> None:
        await (await stage.actor(name)).client.disconnect(logout=logout)

    return act


@actor_step("reconnect")
def _reconnect(words: Words, name: str) -> Action:
    words.expect("reconnect")

    async def act(stage: Stage) -> None:
        client = (await stage.actor(name)).client
        if client.connected:
            raise Failure(f"{name} is still connected")
        await client.connect()

    return act
