export default function Reset({ params }) {
  if (params.token === 'torn') throw new Error('Torn page'); // @render-throw
  return <h1>Reset</h1>;
}
