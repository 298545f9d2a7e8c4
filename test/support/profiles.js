// Profiles made by hand, for the code that reads them. `at` is milliseconds into the request.
import { summarize } from '../../profile/summary.ts';
import { routeTableOf } from '../../server-middleware/storage/route-tables.ts';

export const START = 1_800_000_000;

const origin = (line) => ({ file: line ? '/app/shop.js' : null, line: line || null, trace: [] });

export function query(text, bindings = [], { line = 10, ...rest } = {}) {
  const defaults = { connection: 'db/shop', dialect: 'postgresql', model: null, tags: [] };
  return { query: text, bindings, duration: 2, ...defaults, ...origin(line), ...rest };
}

export function command(text, { line = 10, ...rest } = {}) {
  const [name, ...parameters] = text.split(' ');
  return { command: name, parameters, duration: 1, connection: 'redis', ...origin(line), ...rest };
}

/** An entry with no `at` begins a millisecond after the one before it has ended. */
function inTurn(entries, start) {
  let next = 1;
  return entries.map(({ at = next, ...entry }) => {
    next = at + entry.duration + 1;
    return { ...entry, time: start + at / 1000 };
  });
}

export function profile({ queries = [], commands = [], time = START, ...rest } = {}) {
  return {
    id: '1',
    version: 1,
    type: 'request',
    tickwork: { version: '0.0.0', format: 1 },
    time,
    responseTime: time + 0.2,
    responseDuration: 200,
    responseStatus: 200,
    method: 'GET',
    uri: '/books',
    controller: null,
    headers: {},
    timelineData: [],
    viewsData: [],
    log: [],
    databaseQueries: inTurn(queries, time),
    databaseQueriesCount: queries.length,
    databaseDuration: queries.reduce((sum, { duration }) => sum + duration, 0),
    redisCommands: inTurn(commands, time),
    ...rest,
  };
}

let counter = 0;

/** What a store is given, for a request that began at `time`. */
export function saved({ time = Date.now() / 1000, ...fields } = {}) {
  const id = `${time.toFixed(4).replace('.', '-')}-${process.pid}-1-${++counter}`;
  const made = profile({ id, time, ...fields });
  const origins = [];
  const pack = ({ file, line, trace, ...entry }) => {
    return { ...entry, origin: origins.push({ file, line, trace }) - 1 };
  };
  const lists = ['log', 'databaseQueries', 'redisCommands'].map((key) => [
    key,
    made[key].map(pack),
  ]);
  const packed = { ...made, ...Object.fromEntries(lists), origins };
  return { id: made.id, summary: summarize(packed), json: JSON.stringify(packed) };
}

/** As `saved`, with a route table that the store is to keep apart. */
export function withTable(table, fields) {
  const routes = routeTableOf(JSON.stringify(table));
  return { ...saved({ ...fields, routeTable: routes.digest }), routes };
}
