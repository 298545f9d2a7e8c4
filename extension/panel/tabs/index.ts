import type { Loaded } from '../server/fetch-profile.ts';
import { cache } from './cache.tsx';
import { cookies } from './cookies.tsx';
import { cpu } from './cpu/cpu.tsx';
import { customTabs } from './custom.tsx';
import { database } from './database/database.tsx';
import { events } from './events.tsx';
import { http } from './http.tsx';
import { log } from './log.tsx';
import { mail } from './mail.tsx';
import { models } from './models.tsx';
import { queue } from './queue.tsx';
import { redis } from './redis.tsx';
import { request } from './request.tsx';
import { routes } from './routes.tsx';
import { session } from './session.tsx';
import type { Tab } from './tab.ts';
import { timeline } from './timeline/timeline.tsx';
import { views } from './views.tsx';

const TABS: Tab[] = [
  request,
  timeline,
  cpu,
  log,
  database,
  models,
  redis,
  cache,
  http,
  queue,
  mail,
  events,
  cookies,
  session,
  views,
  routes,
];

/** Those with something to show, or to say about a field that could not be read. */
export function tabsOf({ profile, problems }: Loaded): Tab[] {
  return [...TABS, ...customTabs(profile)].filter(
    (tab) => tab.has(profile) || tab.fields.some((field) => problems[field]),
  );
}
