import pg from 'pg';

export interface Book {
  id: number;
  title: string;
  year: number;
  price: string;
  author_id: number;
}

export interface Customer {
  id: number;
  name: string;
  email: string;
}

export const db = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 5 });

db.on('error', (error) => console.error(`PostgreSQL: ${error.message}`));
