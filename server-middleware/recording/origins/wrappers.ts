/** Reads a function's text for the calls by which a wrapper, such as `asyncHandler`, passes a request on. */

const MAX_LENGTH = 5000;
const PARAMETERS = /^(?:async\s+)?([\w$]+)\s*=>|^[^(]*\(([^)]*)\)/;
/** A call of a plain name, directly or through `call` or `apply`, and its arguments. */
const CALL = /(?<![\w$.])([\w$]+)(?:\(|\.(call|apply)\([^,()]*,)(?=([^()]*))/g;
/** What wrappers call the function that they are given. A minifier leaves one or two letters. */
const GENERIC_NAME =
  /^(?:[\w$]{1,2}|func\w*|\w*(?:fn|handler?|callback|controller|middleware|action|route))$/i;

/**
 * Returns the names of the functions that get all of this function's arguments. One with a name
 * such as `fn` or `handler` need only get the first.
 */
export function forwardedTo(source: string): string[] {
  if (source.length > MAX_LENGTH) return [];
  const [head = '', single, list = single ?? ''] = PARAMETERS.exec(source) ?? [];
  const parameters = namesIn(list);
  const rest = parameters[0]?.startsWith('...') ? parameters[0].slice(3) : 'arguments';

  const names = new Set<string>();
  for (const [, name = '', how, text = ''] of source.slice(head.length).matchAll(CALL)) {
    const given = namesIn(text.replace(/[[\]]/g, ''));
    const isSpread = given[0] === (how === 'apply' ? rest : `...${rest}`);
    const getsAll = parameters.length > 2 && parameters.every((each, at) => each === given[at]);
    const getsFirst = given.length > 0 && given[0] === parameters[0];
    if (isSpread || getsAll || (getsFirst && GENERIC_NAME.test(name))) names.add(name);
  }
  return [...names];
}

function namesIn(list: string): string[] {
  return list
    .split(',')
    .map((name) => name.trim())
    .filter(Boolean);
}
