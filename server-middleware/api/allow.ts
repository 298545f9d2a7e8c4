import { BlockList, isIP } from 'node:net';

/** What counts as local: loopback and the usual development names, and the `allow` option. */
export interface Allowed {
  address(address: string): boolean;
  /** A name or an address, without port or brackets. */
  host(host: string): boolean;
}

const LOCAL = ['127.0.0.0/8', '::1', 'localhost', '*.localhost', '*.test'];
const HOST_NAME = /^(?:\*\.)?(?:[a-z\d_-]+\.)*[a-z\d_-]*[a-z][a-z\d_-]*$/;

/** Throws on an entry that is no address, CIDR range, host name or `*.domain`. */
export function parseAllow(list: readonly string[]): Allowed {
  const ranges = new BlockList();
  const names: string[] = [];
  for (const entry of [...LOCAL, ...list]) {
    const text = String(entry).trim().toLowerCase();
    if (HOST_NAME.test(text)) names.push(text);
    else if (!addRange(ranges, text)) {
      throw new TypeError(
        `Tickwork: the \`allow\` option (or TICKWORK_ALLOW) has ${JSON.stringify(entry)}. ` +
          'An entry is an address, a range such as 172.16.0.0/12, or a host name with no port.',
      );
    }
  }

  const address = (text: string): boolean => {
    const [bare = ''] = text.split('%');
    const family = isIP(bare);
    // BlockList matches an IPv4-mapped address, such as ::ffff:127.0.0.1, against IPv4 ranges.
    return family !== 0 && ranges.check(bare, family === 4 ? 'ipv4' : 'ipv6');
  };
  const host = (text: string): boolean => {
    const name = text.toLowerCase().replace(/\.$/, '');
    if (!HOST_NAME.test(name)) return address(name);
    return names.some((known) =>
      known.startsWith('*.') ? name.endsWith(known.slice(1)) : name === known,
    );
  };
  return { address, host };
}

function addRange(ranges: BlockList, text: string): boolean {
  const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const family = isIP(address);
  const bits = family === 4 ? 32 : 128;
  if (family === 0 || Number(prefix ?? bits) > bits) return false;
  ranges.addSubnet(address, Number(prefix ?? bits), family === 4 ? 'ipv4' : 'ipv6');
  return true;
}
