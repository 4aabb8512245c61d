// The run's JSON routes.

const token = new URLSearchParams(location.search).get("token");

export class Refusal extends Error {}

async function call(route, options) {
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
