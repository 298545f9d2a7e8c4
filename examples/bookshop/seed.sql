CREATE TABLE authors (id serial PRIMARY KEY, name text NOT NULL);
CREATE TABLE books (
  id serial PRIMARY KEY,
  author_id int NOT NULL REFERENCES authors,
  title text NOT NULL,
  year int NOT NULL,
  price numeric(6, 2) NOT NULL,
  sold int NOT NULL
);
CREATE TABLE stock (book_id int PRIMARY KEY, copies int NOT NULL CHECK (copies >= 0));
CREATE TABLE reviews (id serial PRIMARY KEY, book_id int NOT NULL, body text NOT NULL);
CREATE TABLE customers (id serial PRIMARY KEY, name text, email text UNIQUE, password_hash text);
CREATE TABLE orders (id serial PRIMARY KEY, customer_id int REFERENCES customers, lines jsonb);

CREATE TEMPORARY TABLE catalogue (id serial, title text, author text, year int, subject text);
INSERT INTO catalogue (title, author, year, subject) VALUES
  ('Moby-Dick', 'Herman Melville', 1851, 'the whale'),
  ('Pride and Prejudice', 'Jane Austen', 1813, 'the ball'),
  ('Frankenstein', 'Mary Shelley', 1818, 'the creature'),
  ('Middlemarch', 'George Eliot', 1872, 'the town'),
  ('Great Expectations', 'Charles Dickens', 1861, 'the convict'),
  ('Jane Eyre', 'Charlotte Brontë', 1847, 'the attic'),
  ('Wuthering Heights', 'Emily Brontë', 1847, 'the moors'),
  ('Anna Karenina', 'Leo Tolstoy', 1878, 'the train'),
  ('Crime and Punishment', 'Fyodor Dostoevsky', 1866, 'the confession'),
  ('Madame Bovary', 'Gustave Flaubert', 1857, 'the debts'),
  ('Les Misérables', 'Victor Hugo', 1862, 'the barricade'),
  ('Don Quixote', 'Miguel de Cervantes', 1605, 'the windmills'),
  ('Dracula', 'Bram Stoker', 1897, 'the castle'),
  ('Treasure Island', 'Robert Louis Stevenson', 1883, 'the map'),
  ('The Time Machine', 'H. G. Wells', 1895, 'the future'),
  ('Little Women', 'Louisa May Alcott', 1868, 'the sisters'),
  ('The Picture of Dorian Gray', 'Oscar Wilde', 1890, 'the portrait'),
  ('Heart of Darkness', 'Joseph Conrad', 1899, 'the river'),
  ('Kokoro', 'Natsume Sōseki', 1914, 'the letter'),
  ('The Adventures of Pinocchio', 'Carlo Collodi', 1883, 'the puppet');

INSERT INTO authors SELECT id, author FROM catalogue;
INSERT INTO books SELECT id, id, title, year, 6.99 + id % 7, id * 37 % 101 FROM catalogue;
INSERT INTO stock SELECT id, CASE id WHEN 4 THEN 1 ELSE 12 END FROM catalogue;
INSERT INTO reviews (book_id, body)
SELECT id, format(
  'I read %s in %s evenings. %s The chapters about %s stayed with me long after the last page.',
  title,
  2 + n % 19,
  (ARRAY['It starts slowly.', 'I could not put it down.', 'The ending surprised me.'])[1 + n % 3],
  subject
)
FROM generate_series(1, 2000) AS n, catalogue
ORDER BY n, id;
INSERT INTO customers (name, email, password_hash) VALUES
  ('Demo Customer', 'customer@example.com', md5('open sesame')),
  ('Second Customer', 'second@example.com', md5('open sesame'));

DROP TABLE catalogue;
ANALYZE;
