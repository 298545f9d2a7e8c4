import router from '@adonisjs/core/services/router';
import server from '@adonisjs/core/services/server';

const BooksController = () => import('./books-controller.js');

server.errorHandler(() => import('./handler.js'));
router.use([() => import('./member.js')]);
router.get('/books/:id', [BooksController, 'show']);
router.get('/reset/:token', ({ logger }) => {
  logger.warn('Nearly full'); // @adonis-log
  return 'Done';
});
router.get('/closed', () => 'Open').use(({ response }) => response.send('Closed'));
