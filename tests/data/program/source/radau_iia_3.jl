function radau_iia(::Type{T}=Float64) where {T}
    a = T[5//12 -1//12; 3//4 1//4]
    b = a[end, :]
    c = convert(Vector, [1//3, 1])
    return (; a, b, c)
end
