// A table of 400 books in each kind of database, in a database of its own.
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import pg from 'pg';
import sqlite3 from 'sqlite3';

const ROWS = Array.from({ length: 400 }, (_, at) => `(${at + 1}, 'Book ${at + 1}')`);
const SEED = `create table books (id int primary key, title text, sold int default 0);
  insert into books (id, title) values ${ROWS.join()}`;

async function onPostgres(url, sql) {
  const client = new pg.Client(url);
  await client.connect();
  await client.query(sql).finally(() => client.end());
}

async function onMariaDb(sql) {
  const connection = await mysql.createConnection({
    uri: process.env.TEST_MARIADB_URL,
    multipleStatements: true,
  });
  await connection.query(sql).finally(() => connection.end());
}

/** Gives the variables that the fixtures read, and a function that removes the databases. */
export async function createBooks() {
  const name = `books_${randomUUID().slice(0, 8)}`;
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-books-'));
  const env = {
    BOOKS_POSTGRES: new URL(`/${name}`, process.env.TEST_POSTGRES_URL).href,
    BOOKS_MARIADB: new URL(`/${name}`, process.env.TEST_MARIADB_URL).href,
    BOOKS_SQLITE: join(folder, 'books.db'),
  };

  await onPostgres(process.env.TEST_POSTGRES_URL, `create database ${name}`);
  await onPostgres(env.BOOKS_POSTGRES, SEED);
  await onMariaDb(`create database ${name}; use ${name}; ${SEED}`);
  const file = new sqlite3.Database(env.BOOKS_SQLITE);
  await new Promise((resolve) => file.exec(SEED).close(resolve));

  const remove = async () => {
    await onPostgres(process.env.TEST_POSTGRES_URL, `drop database ${name} with (force)`);
    await onMariaDb(`drop database ${name}`);
    rmSync(folder, { recursive: true, force: true });
  };
  return { env, remove };
}
