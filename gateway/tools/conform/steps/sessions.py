"""Accounts and their connections."""

from gateway.clients import CLIENTS
from gateway.clients.errors import LoginRejected
from gateway.clients.nasdaq import NasdaqClient
from gateway.tools.conform.grammar import actor_step, step
from gateway.tools.conform.lines import Failure
from gateway.tools.conform.stage import Action, NoBackup, Stage
from gateway.tools.conform.words import Words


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


@actor_step("disconnect", "logout")
def _disconnect(words: Words, name: str) -> Action:
    logout = words.take("a verb").lower() == "logout"

    async def act(stage: Stage) -> None:
        await (await stage.actor(name)).client.disconnect(logout=logout)

    return act


@actor_step("reconnect")
def _reconnect(words: Words, name: str) -> Action:
    words.expect("reconnect")
    to_backup, refused = words.accept("backup"), words.accept("refused")

    async def act(stage: Stage) -> None:
        actor = await stage.actor(name)
        client = actor.client
        if client.connected:
            raise Failure(f"{name} is still connected")
        if isinstance(client, NasdaqClient):
            port = f"{actor.port}-backup" if to_backup else actor.port
            if port not in stage.ports:
                raise NoBackup(f"the server has no port {port}")
            client.soup.host, client.soup.port = stage.ports[port]["host"], stage.ports[port]["port"]
        elif to_backup:
            raise Failure("only an OUCH port can have a backup")
        try:
            await client.connect()
        except LoginRejected, ConnectionRefusedError:
            if not refused:
                raise
        else:
            if refused:
                raise Failure(f"{name}'s login was accepted")
            client.resumed(stage.control.call("GET", actor.account_path)["sent"])

    return act
