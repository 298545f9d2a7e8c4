/** The fields of a body or a query string: JSON, or a form. */
import type { Value } from '../../../profile/value.ts';
import { MAX_STEPS } from '../secrets/search-allowance.ts';
import type { Secrets } from '../secrets/secrets.ts';
import type { ValueBudget } from './budget.ts';
import { parseJsonExactly } from './json.ts';
import { searchForSecrets } from './search.ts';
import { snapshot } from './snapshot.ts';

export function isForm(type: string): boolean {
  return /^application\/x-www-form-urlencoded/i.test(type);
}

/** Returns undefined for any other text, and for JSON that is not valid. */
export function parseFields(text: string, type: string): unknown {
  if (isForm(type)) return fieldsOf(text);
  try {
    return /json/i.test(type) ? parseJsonExactly(text) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * A GraphQL variable is also masked when the document passes it to a secret argument. `isParsed` says
 * that the fields came from `parseFields`, and so can be read the quick way.
 */
export function snapshotFields(fields: unknown, budget: ValueBudget, isParsed = false): Value {
  const documents = documentsOf(fields);
  return budget.secrets.withVariablesOf(documents, () => snapshot(fields, budget, isParsed));
}

/** For a request's own body, which is searched however much else has been. */
export function searchFields(fields: unknown, secrets: Secrets): void {
  if (fields == null) return;
  const search = (): void => searchForSecrets(fields, secrets, { steps: 2 * MAX_STEPS });
  secrets.withVariablesOf(documentsOf(fields), search);
}

/** A query string or a form. A name that repeats has a list. */
export function fieldsOf(encoded: string): Record<string, string | string[]> {
  const fields = new Map<string, string[]>();
  for (const [name, value] of new URLSearchParams(encoded)) {
    const values = fields.get(name);
    if (values) values.push(value);
    else fields.set(name, [value]);
  }
  const entries = [...fields].map(([name, values]) => [
    name,
    values.length > 1 ? values : values[0],
  ]);
  return Object.fromEntries(entries) as Record<string, string | string[]>;
}

/** The GraphQL text of a request or a batch, given its body or its query string. */
export function documentsOf(fields: unknown): string {
  const requests: unknown[] = Array.isArray(fields) ? fields : [fields];
  let documents = '';
  for (const request of requests) {
    // A multipart upload has the request as JSON in `operations`.
    const { query, operations } = (request ?? {}) as Record<string, unknown>;
    const text = query ?? operations;
    if (typeof text === 'string') documents += `${text}\n`;
  }
  return documents;
}
