import type { Collector } from '../kit.ts';
import { bluebird } from './bluebird.ts';
import { bull } from './bull.ts';
import { bullmq } from './bullmq.ts';
import { cacheManager } from './cache-manager.ts';
import { eventEmitter2 } from './eventemitter2.ts';
import { awsSdk } from './http/aws.ts';
import { anthropicSdk, apolloRestDataSource, got, stripe, superagent } from './http/clients.ts';
import { nodeFetch } from './http/fetch.ts';
import { nodeHttp } from './http/node-http.ts';
import { nodeHttp2 } from './http/node-http2.ts';
import { undici } from './http/undici.ts';
import { keyv } from './keyv.ts';
import { bunyan } from './logs/bunyan.ts';
import { consola } from './logs/consola.ts';
import { nodeConsole } from './logs/console.ts';
import { log4js } from './logs/log4js.ts';
import { nestLogger } from './logs/nest.ts';
import { pino } from './logs/pino.ts';
import { winston } from './logs/winston.ts';
import { mongodb } from './mongodb/index.ts';
import { mongoose } from './mongodb/mongoose.ts';
import { nodemailer } from './nodemailer.ts';
import { openTelemetry } from './opentelemetry.ts';
import { drizzle } from './orms/drizzle.ts';
import { knex } from './orms/knex.ts';
import { kysely } from './orms/kysely.ts';
import { mikroOrm } from './orms/mikro-orm.ts';
import { prisma } from './orms/prisma/index.ts';
import { sequelize } from './orms/sequelize.ts';
import { typeorm } from './orms/typeorm.ts';
import { ioredis, iovalkey } from './redis/ioredis.ts';
import { redis } from './redis/node-redis/index.ts';
import { betterSqlite3 } from './sql/better-sqlite3.ts';
import { libsql } from './sql/libsql.ts';
import { mariadb } from './sql/mariadb.ts';
import { mysql } from './sql/mysql.ts';
import { mysql2 } from './sql/mysql2/index.ts';
import { nodeSqlite } from './sql/node-sqlite.ts';
import { neon } from './sql/neon.ts';
import { pg } from './sql/pg/index.ts';
import { pglite } from './sql/pglite.ts';
import { postgres } from './sql/postgres/index.ts';
import { sqlite3 } from './sql/sqlite3.ts';
import { nodeChildProcess } from './work/child-process.ts';
import { nodeCrypto } from './work/crypto.ts';
import { nodeFs } from './work/fs.ts';
import { argon2, bcrypt, bcryptjs, nodeRsArgon2, nodeRsBcrypt } from './work/password-hashes.ts';
import { nodeZlib } from './work/zlib.ts';

export const COLLECTORS: Collector[] = [
  pg,
  neon,
  postgres,
  pglite,
  mysql2,
  mysql,
  mariadb,
  libsql,
  betterSqlite3,
  sqlite3,
  nodeSqlite,
  mongodb,
  mongoose,
  knex,
  sequelize,
  typeorm,
  kysely,
  drizzle,
  prisma,
  mikroOrm,
  ioredis,
  iovalkey,
  redis,
  nodeConsole,
  pino,
  winston,
  log4js,
  bunyan,
  consola,
  nestLogger,
  nodeFetch,
  nodeHttp,
  nodeHttp2,
  undici,
  got,
  superagent,
  stripe,
  awsSdk,
  anthropicSdk,
  apolloRestDataSource,
  bullmq,
  bull,
  nodemailer,
  keyv,
  cacheManager,
  eventEmitter2,
  openTelemetry,
  bluebird,
  bcrypt,
  bcryptjs,
  argon2,
  nodeRsArgon2,
  nodeRsBcrypt,
  nodeCrypto,
  nodeChildProcess,
  nodeFs,
  nodeZlib,
];
