/** Tells the parts of a URL that name an endpoint from those that name a record or a page. */

export interface UrlParts {
  host: string;
  /** Such as `api.example.com/users/:id/posts?fields=name&page=?`. */
  shape: string;
  /** The values that `:id` stands for in the shape. */
  ids: string[];
  /** The URL without the parameters that only defeat a cache or count attempts. */
  target: string;
}

export const PAGING: RegExp =
  /page|offset|cursor|skip|limit|continuation|marker|scroll|^\$?(?:p|start|end|from|to|top|next|(?:starting_|ending_|start_?)?(?:after|before)\w*|(?:since|until|max|min|last)\w*)$/i;
export const NOISE: RegExp =
  /^(?:_|_?ts?|time(?:stamp)?|nonce|rand(?:om)?|cb|(?:no)?cache\w*|attempt|retry|try)$/i;
export const ID_NAME: RegExp =
  /(?:^|[_.-])(?:ids?|key|sku|slug|uuid|code|email|(?:user)?name)$|[a-z]Ids?$/;
/** A number, or a code with several digits. `v2`, `s3` and `oauth2` are names. */
export const ID: RegExp = /^\d+(?:\.\w+)?$|\d.*\d|[_:.=-]\d|^[a-uw-z]\d$|@|%40/i;

export function readUrl(text: string): UrlParts {
  const [, host = '', path = '', query = ''] =
    /^(?:\w+:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?/.exec(text) ?? [];
  const ids: string[] = [];
  const asId = (value: string): string => {
    ids.push(value);
    return ':id';
  };

  const segments = path.split('/').map((segment, at, all) => {
    if (!ID.test(segment)) return segment;
    return /^(?:page|offset|cursor|chunk|part)s?$/i.test(all[at - 1] ?? '') ? '?' : asId(segment);
  });
  const pairs = query.split('&').filter((pair) => pair && !NOISE.test(pair.split('=')[0] ?? ''));
  const parameters = pairs.toSorted().map((pair) => {
    const [, name = '', value = ''] = /^([^=]*)=?(.*)/s.exec(pair) ?? [];
    if (PAGING.test(name)) return `${name}=?`;
    return ID_NAME.test(name) || ID.test(value) ? `${name}=${asId(value)}` : pair;
  });
  const shape =
    host + segments.join('/') + (parameters.length > 0 ? `?${parameters.join('&')}` : '');
  return { host, shape, ids, target: `${host}${path}?${pairs.join('&')}` };
}
