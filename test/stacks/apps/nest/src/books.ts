import {
  type CallHandler,
  ConsoleLogger,
  Controller,
  Get,
  Logger,
  Module,
  NotFoundException,
  Param,
  ParseIntPipe,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import pg from 'pg';

const pool = new pg.Pool({ connectionString: process.env.TEST_POSTGRES_URL });

class MemberGuard {
  async canActivate() {
    return true;
  }
}

class AuditInterceptor {
  intercept(_context: unknown, next: CallHandler) {
    return next.handle();
  }
}

@Controller()
class BooksController {
  private readonly logger = new Logger(BooksController.name);

  @Get('books/:id')
  @UseGuards(MemberGuard)
  @UseInterceptors(AuditInterceptor)
  async show(@Param('id', ParseIntPipe) id: number) {
    this.logger.log(`Looking for ${id}`); // @log
    if (id === 0) throw new Error('No such book'); // @throw
    for (let copy = 0; copy < 6; copy++) {
      await pool.query('select $1::int as id', [id * 10 + copy]); // @query
    }
    return { title: `Book ${id}` };
  }

  @Get('lost')
  lost() {
    new ConsoleLogger({ redact: ['shelf'], forceConsole: true }).warn('Lost', { shelf: 'B4' });
    throw new NotFoundException('Not on the shelf'); // @not-found
  }
}

@Module({ controllers: [BooksController] })
export class Shop {}
