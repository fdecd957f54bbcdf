// Calls to the HTTP API. Addresses are relative, so the console works under a proxy's path prefix.

import { withQuery } from "./address.js";
import { key } from "./key.js";
import { pause } from "./timing.js";
import { sentence } from "./words.js";

class ApiError extends Error {
  constructor({ status = 0, code = "unreachable", detail = "the service cannot be reached" }, retryAfter) {
    super(sentence(detail));
    this.status = status;
    this.code = code;
    this.retryAfter = retryAfter;
  }

  /** Whether the same request may succeed later. */
  get passing() {
    return [0, 401, 408, 429].includes(this.status) || this.status >= 500;
  }
}

const retryAfter = (response) => Number(response.headers.get("Retry-After")) || 1;

/** Like `fetch`, but anything other than success is an `ApiError`. */
export async function reach(url, init) {
  const response = await fetch(url, init).catch((error) => {
    throw error.name === "AbortError" ? error : new ApiError({});
  });
  if (response.ok) return response;
  // A proxy's refusal is no problem document.
  const plain = { status: response.status, code: "http_error", detail: `the server answered ${response.status}` };
  throw new ApiError({ ...plain, ...(await response.json().catch(() => ({}))) }, retryAfter(response));
}

/** `form` is sent as multipart fields, an array as a repeated one, and `json` as the body. */
async function request(method, path, { query, form, json, headers = {}, signal, keepalive } = {}) {
  const init = { method, signal, keepalive, headers: new Headers(headers) };
  const token = key.value;
  if (token) init.headers.set("Authorization", `Bearer ${token}`);
  if (form) {
    init.body = new FormData();
    for (const [name, values] of Object.entries(form)) {
      for (const value of [values].flat()) init.body.append(name, value);
    }
  } else if (json) {
    init.body = JSON.stringify(json);
    init.headers.set("Content-Type", "application/json");
  }
  try {
    return await reach(withQuery(`v1${path}`, query), init);
  } catch (error) {
    if (error.status === 401 && token === key.value) key.refused(error.message);
    throw error;
  }
}

export async function call(method, path, options) {
  const response = await request(method, path, options);
  return response.status === 204 ? null : response.json();
}

export const get = (path, options) => call("GET", path, options);

/** The content as a `File`, under the name that the service gives it. Waits while a worker is still making it. */
export async function getFile(path, options = {}) {
  let response = await request("GET", path, options);
  while (response.status === 202) {
    await pause(retryAfter(response), options.signal);
    response = await request("GET", path, options);
  }
  const [, name = ""] = /filename="?([^";]+)/.exec(response.headers.get("Content-Disposition")) ?? [];
  const content = await response.blob();
  return new File([content], name, { type: content.type });
}
