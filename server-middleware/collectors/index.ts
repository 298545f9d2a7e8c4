import type { Collector } from '../kit.ts';
import { bullmq } from './bullmq.ts';
import { nodeFetch } from './http/fetch.ts';
import { nodeHttp } from './http/node-http.ts';
import { nodeHttp2 } from './http/node-http2.ts';
import { undici } from './http/undici.ts';
import { keyv } from './keyv.ts';
import { nodeConsole } from './logs/console.ts';
import { pino } from './logs/pino.ts';
import { winston } from './logs/winston.ts';
import { nodemailer } from './nodemailer.ts';
import { drizzle } from './orms/drizzle.ts';
import { knex } from './orms/knex.ts';
import { kysely } from './orms/kysely.ts';
import { prisma } from './orms/prisma.ts';
import { sequelize } from './orms/sequelize.ts';
import { typeorm } from './orms/typeorm.ts';
import { ioredis } from './redis/ioredis.ts';
import { redis } from './redis/node-redis/index.ts';
import { betterSqlite3 } from './sql/better-sqlite3.ts';
import { mysql2 } from './sql/mysql2/index.ts';
import { nodeSqlite } from './sql/node-sqlite.ts';
import { pg } from './sql/pg/index.ts';
import { pglite } from './sql/pglite.ts';
import { postgres } from './sql/postgres/index.ts';
import { sqlite3 } from './sql/sqlite3.ts';

export const COLLECTORS: Collector[] = [
  pg,
  postgres,
  pglite,
  mysql2,
  betterSqlite3,
  sqlite3,
  nodeSqlite,
  knex,
  sequelize,
  typeorm,
  kysely,
  drizzle,
  prisma,
  ioredis,
  redis,
  nodeConsole,
  pino,
  winston,
  nodeFetch,
  nodeHttp,
  nodeHttp2,
  undici,
  bullmq,
  nodemailer,
  keyv,
];
