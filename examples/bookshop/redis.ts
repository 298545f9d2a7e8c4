import { Redis } from 'ioredis';

/** The shop also runs without one. */
export const redis = process.env.REDIS_URL
  ? new Redis(process.env.REDIS_URL, { maxRetriesPerRequest: null })
  : undefined;

redis?.on('error', (error) => console.error(`Redis: ${error.message}`));
