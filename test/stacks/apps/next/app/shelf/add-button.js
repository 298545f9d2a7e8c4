'use client';
import { getTableName } from 'drizzle-orm';
import { pgTable } from 'drizzle-orm/pg-core';

export function AddButton() {
  return <button>{`Add to ${getTableName(pgTable('books', {}))}`}</button>;
}
