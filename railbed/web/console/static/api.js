// The run's JSON routes.

import { _ } from "./words.js";

const token = new URLSearchParams(location.search).get("token");

export class Refusal extends Error {}

let ended = false;

// The server goes with the run, and is not asked again.
export const hangUp = () => (ended = true);

async function call(route, options) {
  if (ended) throw new Refusal(_("The run has ended."));
  const response = await fetch(`api/${route}`, { ...options, headers: { Authorization: `Bearer ${token}` } });
  if (!response.ok) throw new Refusal((await response.json().catch(() => ({}))).error ?? response.statusText);
  return response;
}

export const get = async (route, query = {}) => (await call(`${route}?${new URLSearchParams(query)}`)).json();

export const download = async (route) => (await call(route)).blob();

let last = Promise.resolve();

// One after another, so that a handle ends where it was last put.
export function post(route, order) {
  const answer = last.then(async () =>
    (await call(route, { method: "POST", body: JSON.stringify(order) })).json(),
  );
  last = answer.catch(() => {});
  return answer;
}
