import { bodyText, formFields, hasForm, headerOf } from '../../../profile/http/stored-request.ts';
import { type Copied, type CopiedRequest, isComplete, partsOf } from './copied-request.ts';

/** For bash and zsh. Control characters are spelled out, so that none acts on the terminal. */
export function shellQuote(text: string): string {
  if (!/\p{Cc}/u.test(text)) return `'${text.replaceAll("'", String.raw`'\''`)}'`;
  const escaped = text.replace(/[\p{Cc}'\\!]/gu, (character) =>
    [...new TextEncoder().encode(character)]
      .map((byte) => `\\${byte.toString(8).padStart(3, '0')}`)
      .join(''),
  );
  return `$'${escaped}'`;
}

export function toCurl(request: CopiedRequest): Copied {
  const { headers, url, method } = partsOf(request);
  const isMultipart = headerOf(request, 'content-type').startsWith('multipart/');
  const body = bodyArguments(request, isMultipart);

  // `--url` keeps the URL from being read as an option, and `--globoff` its brackets as ranges.
  const parts = [`curl --globoff --url ${shellQuote(url)}`];
  if (method === 'HEAD') parts.push('--head');
  else if (method !== (body.length ? 'POST' : 'GET')) parts.push(`-X ${shellQuote(method)}`);

  for (const [name, values] of headers) {
    if (isMultipart && /^content-type$/i.test(name)) continue;
    for (const value of values) {
      parts.push(`-H ${shellQuote(value ? `${name}: ${value}` : `${name};`)}`);
    }
  }

  const command = [...parts, ...body].join(' \\\n  ');
  return { command, complete: isComplete(request) };
}

/** `--form-string` and `--data-raw` give no meaning to a leading `@`, unlike `-F` and `-d`. */
function bodyArguments(request: CopiedRequest, isMultipart: boolean): string[] {
  if (isMultipart && hasForm(request)) {
    return formFields('', request.postData).map(
      ([name, value]) => `--form-string ${shellQuote(`${name}=${value}`)}`,
    );
  }
  const text = bodyText(request);
  return text ? [`--data-raw ${shellQuote(text)}`] : [];
}
