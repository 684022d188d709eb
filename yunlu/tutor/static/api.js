// The server's routes. A refusal is thrown as an Error with the server's own words.

async function call(path, options) {
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error("The tutor does not answer. Is it still running?");
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response.headers.get("Content-Type").includes("json") ? response.json() : response.blob();
}

export const get = (route, fields = {}) => call(`${route}?${new URLSearchParams(fields)}`);

export function post(route, fields) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) body.append(name, value);
  return call(route, { method: "POST", body });
}
