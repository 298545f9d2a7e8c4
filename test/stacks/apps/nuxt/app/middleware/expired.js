export default defineNuxtRouteMiddleware(({ params }) => {
  if (params.token === 'expired') return navigateTo('/books/1');
});
