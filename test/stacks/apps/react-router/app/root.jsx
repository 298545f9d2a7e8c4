import { Outlet } from 'react-router';

export const middleware = [(_, next) => next()];

export default function Root() {
  return (
    <html lang="en">
      <body>
        <Outlet />
      </body>
    </html>
  );
}

export const ErrorBoundary = () => <h1>Sorry</h1>;
