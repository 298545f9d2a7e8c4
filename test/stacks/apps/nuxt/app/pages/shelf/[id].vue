<script setup>
const { data } = await useFetch(`/api/books/${useRoute().params.id}`, { retry: 0 });
</script>

<template>
  <h1>{{ data?.title }}</h1>
</template>
