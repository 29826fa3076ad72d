// Merges the sampled NBBO and the chosen order's events into one list of changes.

import { isEntry } from "./watch.js";

export function secondsOf(time) {
  const [hours, minutes, seconds] = time.split(":").map(Number);
  return (hours * 60 + minutes) * 60 + seconds;
}

/** After each event: where the order ranks and is shown, or null while it is off the book. */
function track({ events, live, replacedBy }) {
  let state = { price: null, shown: null, open: true };
  const changes = [];
  for (const [index, event] of events.entries()) {
    const next = events[index + 1];
    if (event.kind === "gap") {
      if (changes.length && state.open) changes.push({ seq: event.seq, time: changes.at(-1).time, ...(state = { ...state, price: null, shown: null }) });
      continue;
    }
    if (isEntry(event) || event.kind === "repriced") {
      // An order that is held or collared on arrival is accepted at its limit, where it never ranks.
      const unbooked = next?.seq === event.seq + 1 && next.time === event.time && (next.kind === "held" || next.reason === "collar");
      if (unbooked && isEntry(event)) continue;
      state = { price: event.price, shown: event.display_price ?? null, open: true };
    } else if (event.kind === "held") state = { price: null, shown: null, open: true };
    else if (event.open === 0 || event.kind === "rejected") state = { price: null, shown: null, open: false };
    else if (event.kind !== "executed") continue;
    changes.push({ seq: event.seq, time: event.time, event, ...state });
  }
  // An acceptance does not say where a slid order is shown, but the book does.
  const last = changes.at(-1);
  if (live && last?.price === live.price) last.shown = live.display_price;
  if (replacedBy && state.open) changes.push({ seq: replacedBy.seq, time: replacedBy.time, event: replacedBy, price: null, shown: null, open: false });
  return changes;
}

/** Each point holds the time, bid, ask, price, shown and collar from then on, and perhaps an event. */
export function pointsOf({ samples, chosen }) {
  const changes = chosen ? track(chosen) : [];
  const points = [];
  const add = (change) => points.push({ ...points.at(-1), event: null, ...change });
  const addChange = ({ seq, ...change }, nbbo) =>
    add({ ...change, ...nbbo, collar: change.open || change.event?.reason === "collar" ? chosen.collar : null });
  const unseen = { bid: undefined, ask: undefined };
  let next = 0;
  for (const { time, bid, ask, since, seq, lapsed } of samples) {
    while (changes[next]?.seq <= since) addChange(changes[next++]);
    const during = [];
    while (changes[next]?.seq <= seq) during.push(changes[next++]);
    // The order's last change before the poll goes with the NBBO that the poll found. Earlier ones had another.
    const last = lapsed ? null : during.pop();
    for (const change of during) addChange(change, unseen);
    if (last) addChange(last, { bid, ask });
    else add({ time, bid, ask, ...(!points.at(-1)?.open && { collar: null }) });
  }
  while (changes[next]) addChange(changes[next++]);
  return points.filter((point) => point.bid !== null || point.ask !== null || point.open !== undefined || point !== points[0]);
}
