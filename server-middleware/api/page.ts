import type { ServerResponse } from 'node:http';
import { extname, join } from 'node:path';
import { fsPromises } from '../runtime/fs.ts';
import { builtFolder } from './built.ts';
import { beginResponse, Refused } from './respond.ts';

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data:",
  "connect-src 'self'",
  "frame-src 'self'",
  "frame-ancestors 'none'",
  "base-uri 'none'",
  "form-action 'none'",
].join('; ');

const TYPES = new Map([
  ['.html', 'text/html; charset=utf-8'],
  ['.js', 'text/javascript; charset=utf-8'],
  ['.css', 'text/css; charset=utf-8'],
  ['.svg', 'image/svg+xml'],
  ['.png', 'image/png'],
]);

export function sendPage(res: ServerResponse): Promise<void> {
  return sendFile(res, 'index.html');
}

export function sendToolbar(res: ServerResponse): Promise<void> {
  return sendFile(res, 'toolbar.js');
}

export async function sendAsset(res: ServerResponse, name: string): Promise<void> {
  if (!/^[\w-]+(?:\.[\w-]+)+$/.test(name)) throw noSuchFile();
  await sendFile(res, join('assets', name));
}

async function sendFile(res: ServerResponse, path: string): Promise<void> {
  const folder = builtFolder('web');
  if (!folder) throw new Refused(404, "The panel's files are missing from the tickwork package.");
  const type = TYPES.get(extname(path));
  const bytes = type && (await fsPromises.readFile(join(folder, path)).catch(() => undefined));
  if (!type || !bytes) throw noSuchFile();

  beginResponse(res, 200, type);
  res.setHeader('Content-Security-Policy', POLICY);
  res.setHeader('Referrer-Policy', 'no-referrer');
  res.end(bytes);
}

function noSuchFile(): Refused {
  return new Refused(404, 'The panel has no such file.');
}
