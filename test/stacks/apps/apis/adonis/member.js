import { checkVisitor } from '../books.js';

export default class MemberMiddleware {
  handle({ request }, next) {
    checkVisitor(request.header('visitor'));
    return next();
  }
}
