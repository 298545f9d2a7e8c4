<script setup>
import { findBook } from '../../../books.ts';

const book = await findBook(useRoute().params.id);
</script>

<template>
  <h1>{{ book.title }}</h1>
</template>
