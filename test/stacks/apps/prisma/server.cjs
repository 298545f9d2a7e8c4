const { createServer } = require('node:http');
const prisma = require('./client.cjs');

const ACTIONS = {
  async find(id) {
    const kite = await prisma.kite.findUnique({ where: { id }, select: { id: true, name: true } }); // @find
    return kite.name;
  },
  async loop() {
    for (const id of [1, 2, 3, 4]) {
      await prisma.kite.findUnique({ where: { id } }); // @loop
    }
  },
  together: () =>
    Promise.all([1, 2, 2, 3, 4].map((id) => prisma.kite.findUnique({ where: { id } }))),
  async pages() {
    for (const skip of [2, 4, 6, 8])
      await prisma.kite.findMany({ skip, take: 2, orderBy: { id: 'asc' } });
  },
  async twice(write) {
    await prisma.kite.count();
    if (write)
      await prisma.kite.updateMany({
        where: { id: { in: [1, 2] } },
        data: { password: 'open-sesame-42' },
      });
    await prisma.kite.count();
  },
  async raw(id) {
    await prisma.$queryRaw`select name from "Kite" where id = ${id} and password = ${'open-sesame-42'}`; // @raw
  },
  async fail() {
    await prisma.kite.create({ data: { id: 1, name: 'Again' } }); // @fail
  },
};

createServer(async (req, res) => {
  const [, action, id] = req.url.split('/');
  const answer = await ACTIONS[action](Number(id)).catch((error) => error.code);
  res.end(JSON.stringify(answer));
}).listen(process.env.PORT, '127.0.0.1');
