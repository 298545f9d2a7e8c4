import { bodyText } from '../../../profile/http/stored-request.ts';
import { type Copied, type CopiedRequest, isComplete, partsOf } from './copied-request.ts';

/** Every captured text is inside a JSON string, so none can become code. */
export function toFetch(request: CopiedRequest): Copied {
  const { method, url, headers } = partsOf(request);
  const options = {
    method,
    headers: Object.fromEntries(headers.map(([name, values]) => [name, values.join(', ')])),
    body: bodyText(request) || undefined,
  };
  const command = `await fetch(${JSON.stringify(url)}, ${JSON.stringify(options, null, 2)});`;
  return { command, complete: isComplete(request) };
}
