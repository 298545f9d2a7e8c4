/** Supabase's client speaks HTTP, to PostgREST. This reads the table and the operation from a call. */
import type { HttpRequest } from '../profile.ts';
import { percentDecoded } from './readable-url.ts';

const PATH = /^https?:\/\/[^?#]*?\/rest\/v1\/(rpc\/)?([^/?#]+)(?:$|\?)/;
const OPERATIONS = new Map([
  ['GET', 'select'],
  ['HEAD', 'count'],
  ['POST', 'insert'],
  ['PUT', 'upsert'],
  ['PATCH', 'update'],
  ['DELETE', 'delete'],
]);

/** Such as `select books` or `rpc top_sellers`. Undefined for any other call. */
export function supabaseOperation({ request }: HttpRequest): string | undefined {
  const [, isFunction, name] = PATH.exec(request.url) ?? [];
  const header = (key: string): string => request.headers?.[key]?.join() ?? '';
  const isSupabase = /supabase|postgrest/.test(header('x-client-info')) || header('apikey') !== '';
  if (!name || !isSupabase) return undefined;

  const isUpsert = request.method === 'POST' && header('prefer').includes('resolution=');
  const operation = isFunction ? 'rpc' : isUpsert ? 'upsert' : OPERATIONS.get(request.method);
  const schema = header('accept-profile') || header('content-profile') || 'public';
  return (
    operation && `${operation} ${schema === 'public' ? '' : `${schema}.`}${percentDecoded(name)}`
  );
}
