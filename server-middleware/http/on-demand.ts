import type { IncomingMessage } from 'node:http';
import { ON_DEMAND_NAME, REPLAY_HEADER } from '../../profile/api.ts';
import { fieldOf } from './field.ts';

const IN_QUERY = new RegExp(`^[^?]*\\?(?:[^&]*&)*${ON_DEMAND_NAME}(?:[=&]|$)`);
const IN_COOKIES = new RegExp(`(?:^|;\\s*)${ON_DEMAND_NAME}=`);

export function asksForProfile(req: IncomingMessage, url: string): boolean {
  const { cookie = '', [REPLAY_HEADER]: replayOf } = fieldOf(req, 'headers');
  return replayOf !== undefined || IN_COOKIES.test(cookie) || IN_QUERY.test(url);
}
