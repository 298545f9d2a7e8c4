import type { ProfileFields } from '../../../profile/packed.ts';

const NOISE = /"""[^]*?"""|"(?:[^"\\\n]|\\.)*"|#.*/g;
const OPERATION = /(?:^|\})\s*(query|mutation|subscription)\b\s*([A-Za-z_]\w*)?\s*(?=[({@])/g;
const MAX_NAMED = 3;

/** Labels a GraphQL request, or a batch of them, given its body or its query string. */
export function noteOperation(profile: ProfileFields, fields: unknown): void {
  const requests: unknown[] = Array.isArray(fields) ? fields : [fields];
  const labels = requests.slice(0, MAX_NAMED).map(labelOf);
  if (labels.length === 0 || labels.includes(undefined)) return;
  profile.operation = operationsText(labels as string[], requests.length);
}

/** `names` has at least the first few of the `count` operations in a batch. */
export function operationsText(names: string[], count: number): string {
  return names.slice(0, MAX_NAMED).join(', ') + (count > MAX_NAMED ? ', …' : '');
}

function labelOf(request: unknown): string | undefined {
  const { query, operationName, extensions } = Object(request) as Record<string, unknown>;
  const chosen = typeof operationName === 'string' ? operationName.slice(0, 100) : '';
  // A persisted query is sent as a hash.
  if (typeof query !== 'string') return extensions && chosen ? chosen : undefined;

  const text = query.slice(0, 20_000).replace(NOISE, '').trim();
  if (/^\{\s*[A-Za-z_]/.test(text) && text.endsWith('}')) return 'query';
  const operations = [...text.matchAll(OPERATION)];
  const [, kind, name] = operations.find((match) => match[2] === chosen) ?? operations[0] ?? [];
  return kind && text.includes('{')
    ? [kind, name?.slice(0, 100)].filter(Boolean).join(' ')
    : undefined;
}
