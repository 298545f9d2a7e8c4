// A call of a language model, from its real client.
import { startStandIn } from '../fixtures/hosted/models.cjs';
import { startApp } from '../support/app.js';
import { expect, test } from './support/test.js';

test("a model's call reads as a conversation, and its bar marks the first token", async ({
  openPage,
}) => {
  const standIn = await startStandIn();
  const app = await startApp('hosted/llm.js', { env: { STAND_IN: standIn.url } });
  try {
    const panel = await openPage(app, (await app.visit('/chat?id=1')).id);
    await expect(panel.root.getByTitle(/^First token after/)).toBeVisible();
    await panel.showTab('HTTP');
    await panel.openRow('shelf-1');
    const conversation = panel.root.getByRole('region', { name: 'Conversation' });
    await expect(conversation).toContainText(
      /12 tokens in, 7 out.*systemBe brief.*userWhat shall I read.*answerTry Emma.*calls find_book/,
    );
  } finally {
    await Promise.all([app.stop(), standIn.close()]);
  }
});
