<script setup lang="ts">
import { consola } from 'consola';

definePageMeta({ middleware: 'expired' });
const token: unknown = useRoute().params.token;
consola.warn('Resetting'); // @logger
if (token === 'torn') throw new Error('Torn page'); // @render-throw
await useAsyncData('form', async () => {
  if (token === 'lost') throw new Error('Lost form'); // @data-throw
  return 'form';
});
</script>

<template>
  <h1>Reset</h1>
</template>
