import { sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/postgres-js';
import postgres from 'postgres';

export const db = drizzle(postgres(process.env.TEST_POSTGRES_URL));
export const one = sql`(select 1) as one`;
export const number = (value) => sql`${value}::int`;
