export default defineEventHandler((event) => {
  event.context.member = 'reader';
});
