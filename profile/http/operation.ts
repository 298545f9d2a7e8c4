/** What an outgoing call does, where its URL does not say so. */
import type { HttpRequest, ModelCall } from '../profile.ts';
import { supabaseOperation } from './supabase.ts';

/** Such as `S3 GetObject`, `select books` or the name of a language model. */
export function operationOf(call: HttpRequest): string | undefined {
  return call.operation ?? call.llm?.model ?? awsOperation(call) ?? supabaseOperation(call);
}

/** A bundled SDK cannot be hooked, but many of its calls name their operation. */
function awsOperation({ request: { headers, url } }: HttpRequest): string | undefined {
  const [, service, name] =
    /^([A-Za-z]+)\w*\.(\w+)$/.exec(headers?.['x-amz-target']?.[0] ?? '') ?? [];
  if (name) return `${service} ${name}`;
  const action = headers?.['x-amz-content-sha256'] && /[?&]x-id=(\w+)/.exec(url)?.[1];
  return action ? `S3 ${action}` : undefined;
}

/** Such as `120 tokens in, 40 out, first token after 310 ms`. */
export function describeModelCall({ inputTokens, outputTokens, firstTokenMs }: ModelCall): string {
  return [
    inputTokens !== undefined && `${inputTokens} tokens in`,
    outputTokens !== undefined && `${outputTokens} out`,
    firstTokenMs !== undefined && `first token after ${Math.round(firstTokenMs)} ms`,
  ]
    .filter(Boolean)
    .join(', ');
}
